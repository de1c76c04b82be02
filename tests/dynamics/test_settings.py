import dataclasses

import numpy as np
import pytest

import saddlewidgets as sw


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"step_size": -1}, "step_size.*0"),
        ({"step_size": float("nan")}, "step_size"),
        ({"step_size": "0.1"}, "step_size"),
        ({"step_size": True}, "step_size"),
        ({"momentum_weight": 1}, "momentum_weight.*1"),
        ({"max_index": 1.5}, "max_index"),
        ({"seed": None}, "seed"),
        ({"method": "fixd"}, "method.*fixed"),
        ({"stepsize": 0.1}, "step_size"),
        ({"step_rule": 3}, "step_rule"),
        ({"method": "bb", "subspace": "lobpcg", "gradient_system": "no"}, "symmetric"),
    ],
)
def test_a_wrong_setting_is_named(values, message):
    with pytest.raises(ValueError, match=message):
        sw.Settings(**values)


def test_ints_and_numpy_scalars_become_plain_numbers():
    settings = sw.Settings(
        method="bb", step_size=1, bb_cap=np.float32(0.5), seed=np.int64(3), keep_paths=np.True_
    )
    values = (settings.step_size, settings.bb_cap, settings.seed, settings.keep_paths)
    assert [type(value) for value in values] == [float, float, int, bool]


def test_settings_are_frozen_values():
    settings = sw.Settings(seed=1)
    with pytest.raises(dataclasses.FrozenInstanceError):
        settings.seed = 2
    assert settings.replace(seed=0) == sw.Settings()
    assert hash(settings) == hash(sw.Settings(seed=1))


def test_a_setting_without_effect_warns():
    with pytest.warns(UserWarning, match="step_size has no effect without method"):
        sw.Settings(step_size=0.1)
