"""The public Python names: what was released still works, and all of it is explained."""

import copy
import dataclasses
import inspect
import pickle
import re

import pytest

import dockd
from dockd import Step


@pytest.mark.parametrize("name", dockd.__all__)
def test_a_docstring_covers_every_parameter_and_field(name):
    public = getattr(dockd, name)
    if public is Step:
        parts = [*Step("store", pallet="p")._asdict()]
    elif dataclasses.is_dataclass(public):
        parts = [field.name for field in dataclasses.fields(public) if not field.name.startswith("_")]
    else:
        parts = [] if inspect.isclass(public) else [*inspect.signature(public).parameters]
    assert public.__doc__
    assert [part for part in parts if not re.search(rf"^ +{part}: \S", public.__doc__, re.MULTILINE)] == []


def test_a_step_unpacks_into_nine_fields_and_keeps_the_others_by_name():
    step = Step("store", None, None, "T", None, "A", 1, 0, 60, pallet="p1", lane="S1")
    op, _, _, inbound, _, _, quantity, _, end_s = step
    assert (op, inbound, quantity, end_s, step.pallet, step.forklift) == ("store", "T", 1, 60, "p1", None)
    assert step._replace(end_s=90).lane == "S1"
    assert step != step._replace(lane="S2")
    assert step._replace(pallet=None, lane=None) == Step(*step) == tuple(step)
    assert pickle.loads(pickle.dumps(step)) == copy.deepcopy(step) == Step(**step._asdict()) == step
    assert "pallet='p1'" in repr(step)
    with pytest.raises(AttributeError):
        step.pallet = "p2"
