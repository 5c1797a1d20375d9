"""Whatever a user can call says what it does, and what its arguments mean."""

import inspect
import re

import pytest
from vyper import ast

import trustroot.trustchain
from tests.interface.record import INTERNAL, RETURNED, ROOT
from trustroot.ratings.ratings import Ratings


def vyper_faults(function):
    text = function.doc_string.value if getattr(function, "doc_string", None) else ""
    wanted = ["@notice", *(f"@param {argument.arg}" for argument in function.args.args)]
    wanted += ["@return"] * bool(function.returns)
    wanted += ["Reverts"] * bool(function.get_descendants((ast.Assert, ast.Raise)))
    return [part for part in wanted if not re.search(rf"{part}\b", text)]


def test_external_functions_give_their_arguments_results_and_reverts():
    functions = {
        f"{path.stem}.{function.name}": function
        for path in ROOT.glob("contracts/**/*.vy")
        for function in ast.parse_to_ast(path.read_text()).get_children(ast.FunctionDef)
        if any(getattr(mark, "id", "") == "external" for mark in function.decorator_list)
    }
    assert "FeEx.rate" in functions
    assert {name: faults for name, f in functions.items() if (faults := vyper_faults(f))} == {}


def test_contracts_list_what_they_export():
    sources = {path.name: path.read_text() for path in ROOT.glob("contracts/**/[A-Z]*.vy")}
    assert "exports:" in sources["FeEx.vy"]
    assert [name for name, text in sources.items() if "__interface__" in text] == []


def python_functions():
    modules = trustroot, trustroot.trustchain
    for value in (*(getattr(m, name) for m in modules for name in m.__all__), *RETURNED, Ratings):
        if not inspect.isclass(value):
            yield value.__name__, value
            continue
        for name, member in inspect.getmembers(value):
            function = getattr(member, "fget", member)
            is_ours = (getattr(function, "__module__", None) or "").startswith("trustroot")
            is_public = not name.startswith("_") and f"{value.__name__}.{name}" not in INTERNAL
            if is_public and is_ours and inspect.isroutine(function) and callable(function):
                yield f"{value.__name__}.{name}", function


def test_python_functions_name_their_arguments():
    functions, faults = dict(python_functions()), {}
    assert {"score", "Trustroot.rate", "Agent.propose"} <= functions.keys()
    for name, function in functions.items():
        text = inspect.getdoc(function) or ""
        arguments = inspect.signature(function).parameters.keys() - {"self"}
        missing = [argument for argument in arguments if not re.search(rf"\b{argument}\b", text)]
        if missing or not text:
            faults[name] = missing
    assert faults == {}


@pytest.mark.parametrize("path", sorted(ROOT.glob("offchain/js/src/*.ts")), ids=lambda p: p.name)
def test_npm_functions_have_a_comment(path):
    assert re.findall(r"(?<!\*/)\nexport (?:async )?function (\w+)", path.read_text()) == []
