# pragma version ~=0.4.3

from contracts.modules import experience

initializes: experience


@deploy
def __init__(rules: experience.Rules):
    experience.__init__(rules)


@external
@view
def step(state: experience.State, idle: uint256, score: uint256) -> experience.State[2]:
    rested: experience.State = experience._after_idle(state, idle)
    return [rested, experience._after_feedback(rested, score)]
