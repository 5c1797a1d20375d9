# pragma version ~=0.4.3
"""
@title Who may write feedback into FeEx
@notice An application says who has dealt with whom. A monitor may give any granted feedback in the
        client's place. The owner chooses both, and can limit an application to the feedback that
        its clients themselves send or sign. Only an application that the owner has marked as
        *priced* can say what a deal cost.
"""

from . import ownership

uses: ownership


event ApplicationSet:
    application: indexed(address)
    authorised: bool


event ClientsOnlySet:
    application: indexed(address)
    clients_only: bool


event PricedSet:
    application: indexed(address)
    priced: bool


event MonitorSet:
    monitor: indexed(address)
    authorised: bool


AUTHORISED: constant(uint256) = 1
CLIENTS_ONLY: constant(uint256) = 2
PRICED: constant(uint256) = 4
MOVED: constant(uint256) = 8
NUMBER_SHIFT: constant(uint256) = 4

# A monitor may use a grant in its client's place.
is_monitor: public(HashMap[address, bool])

# One slot for each: its number, from 1 and for good | MOVED | PRICED | CLIENTS_ONLY | AUTHORISED.
# Any wallet that was part of a move is MOVED, in the slot that a rating has to read anyway.
applications: HashMap[address, uint256]
application_count: uint256


@external
def set_application(application: address, authorised: bool):
    """
    @notice Let an application grant feedback, or stop it. Its open grants count only while it is
            authorised.
    @dev Reverts if the caller is not the owner.
    @param application The address from which the application calls.
    @param authorised False also stops its `rate` calls. The ratings that it has made stay.
    """
    self._set(application, AUTHORISED, authorised)
    log ApplicationSet(application=application, authorised=authorised)


@external
def set_clients_only(application: address, clients_only: bool):
    """
    @notice Accept only the feedback that an application's clients send or sign, or lift that limit.
    @dev Reverts if the caller is not the owner.
    @param application The address from which the application calls.
    @param clients_only True keeps the application, and every monitor, from rating in its clients'
           place.
    """
    self._set(application, CLIENTS_ONLY, clients_only)
    log ClientsOnlySet(application=application, clients_only=clients_only)


@external
def set_priced(application: address, priced: bool):
    """
    @notice As the owner, let an application state the prices of its deals, or stop it. Mark only
            one that takes a fee from every price, since a price that costs nothing can be faked.
    @dev Reverts if the caller is not the owner.
    @param application The address from which the application calls.
    @param priced While this is False, its open grants are rated with no price.
    """
    self._set(application, PRICED, priced)
    log PricedSet(application=application, priced=priced)


@external
def set_monitor(monitor: address, authorised: bool):
    """
    @notice Let a monitor give any granted feedback in the client's place, or stop it.
    @dev Reverts if the caller is not the owner.
    @param monitor The address from which the monitor calls.
    @param authorised True covers the grants of every application that is not limited to its
           clients' own feedback.
    """
    ownership._check_owner()
    self.is_monitor[monitor] = authorised
    log MonitorSet(monitor=monitor, authorised=authorised)


@external
@view
def is_application(account: address) -> bool:
    """
    @notice Tell whether an address may grant and report ratings.
    @param account The address from which the application calls.
    @return True while the owner has it authorised.
    """
    return self._is_application(account)


@external
@view
def is_clients_only(application: address) -> bool:
    """
    @notice Tell whether an application is limited to its clients' own feedback.
    @param application The address from which the application calls.
    @return True if only what its clients send or sign is accepted.
    """
    return self.applications[application] & CLIENTS_ONLY != 0


@external
@view
def is_priced(application: address) -> bool:
    """
    @notice Tell whether the application may state prices.
    @param application The address from which the application calls.
    @return True if the owner has marked it as priced, whether or not it is authorised.
    """
    return self._is_priced(application)


@internal
def _set(application: address, bit: uint256, is_on: bool):
    ownership._check_owner()
    entry: uint256 = self.applications[application]
    if entry >> NUMBER_SHIFT == 0:
        self.application_count += 1
        entry |= self.application_count << NUMBER_SHIFT
    self.applications[application] = entry | bit if is_on else entry & ~bit


@internal
@view
def _authorised_entry(application: address, in_clients_place: bool) -> uint256:
    """
    @dev Return an application's slot. Reverts if it is not authorised, or if it would act in its
         client's place and may not.
    """
    entry: uint256 = self.applications[application]
    assert entry & AUTHORISED != 0, "FeEx: application not authorised"
    assert entry & CLIENTS_ONLY == 0 or not in_clients_place, "FeEx: only the client may rate"
    return entry


@internal
@pure
def _check_priced(entry: uint256):
    assert entry & PRICED != 0, "FeEx: application not priced"


@internal
@view
def _is_application(account: address) -> bool:
    return self.applications[account] & AUTHORISED != 0


@internal
@view
def _is_priced(application: address) -> bool:
    return self.applications[application] & PRICED != 0
