"""Colours that share a figure stay apart for every kind of colour vision."""

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from scipy.spatial.distance import pdist

from scenarios.figures import palette

# On linear RGB, at full severity: Machado, Oliveira and Fernandes (2009).
VISIONS = {
    "normal": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
PALETTES = {
    "components": palette.component_colours().values(),
    "costs": palette.COSTS.values(),
    "kinds": palette.KINDS.values(),
    "methods": [style.colour for style in palette.method_styles([*palette.METHODS, *"abcd"]).values()],
}
APART = 10  # in CIELAB, where about 2.3 is just noticeable


def least_distance(colours, vision):
    rgb = np.array([to_rgb(colour) for colour in colours])
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    xyz = np.clip(linear @ np.transpose(VISIONS[vision]), 0, 1) @ TO_XYZ.T / TO_XYZ.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116).T
    return pdist(np.column_stack([116 * y, 500 * (x - y), 200 * (y - z)])).min()


@pytest.mark.parametrize("name", PALETTES)
def test_colours_stay_apart(name):
    assert min(least_distance(PALETTES[name], vision) for vision in VISIONS) > APART


def test_a_users_forecasts_stand_out_on_white():
    for style in palette.method_styles("abcd").values():
        luminance = np.power(to_rgb(style.colour), 2.2) @ TO_XYZ[1]
        assert 1.05 / (luminance + 0.05) > 3  # the contrast that WCAG 2.1 asks of graphics


def test_no_two_methods_share_a_marker():
    markers = [style.marker for style in palette.method_styles([*palette.METHODS, *"abcd"]).values()]
    assert len(set(markers)) == len(markers)


def test_matplotlibs_own_orange_and_green_would_not():
    assert least_distance(["tab:orange", "tab:green"], "protanopia") < APART


def test_a_method_keeps_its_look_in_any_company():
    assert palette.method_styles(["mine", "edci"])["edci"] == palette.method_styles(["edci", "svm"])["edci"]
