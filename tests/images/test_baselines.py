"""Figures against their baselines (`pytest --mpl`), and proof that the comparison bites."""

from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import pytest
from matplotlib.patches import Patch
from matplotlib.testing.compare import compare_images
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

from nullbands.core.calibration.calibration import Calibration
from tests.images.scenes import SCENES

BASELINES = Path(__file__).parent / "baseline"
TOLERANCE, DPI = 0.5, 80  # the root mean square of differences in colour levels, of 255

pytestmark = pytest.mark.skipif(
    matplotlib.__version_info__[:2] != (3, 11), reason="the baselines are matplotlib 3.11's"
)


def without_text(figure):
    figure.canvas.draw()
    figure.set_layout_engine("none")
    for ax in figure.axes:
        ax.tick_params(which="both", labelbottom=False, labelleft=False)
    for text in figure.findobj(Text):
        text.set_alpha(0)
    return figure


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(
            name,
            marks=pytest.mark.mpl_image_compare(
                filename=f"{name}.png",
                style="default",
                tolerance=TOLERANCE,
                savefig_kwargs={"dpi": DPI},
            ),
        )
        for name in SCENES
    ],
)
def test_baseline(name):
    return without_text(SCENES[name]()[0].figure_)


def widen(band, factor):
    if isinstance(band, Patch):
        x, y = band.get_center()
        about_centre = Affine2D().translate(-x, -y).scale(factor).translate(x, y)
        band.set_transform(about_centre + band.axes.transData)
        return
    outline = band.get_paths()[0].vertices[:-1].copy()
    scale = band.axes.yaxis.get_transform()
    heights = scale.transform(outline[:, 1])
    outline[:, 1] = scale.inverted().transform(
        heights + (factor - 1) * (heights - heights[::-1]) / 2
    )
    band.set_verts([outline])


def fails(figure, name, directory):
    figure.savefig(directory / "drawn.png", dpi=DPI)
    paths = str(BASELINES / f"{name}.png"), str(directory / "drawn.png")
    return compare_images(*paths, TOLERANCE) is not None


@pytest.mark.slow
@pytest.mark.parametrize("name", SCENES)
def test_a_band_3_percent_too_wide_fails(name, tmp_path):
    with plt.style.context("default"):
        plots = SCENES[name]()
        figure = without_text(plots[0].figure_)
        assert not fails(figure, name, tmp_path)
        for plot in plots:
            widen(plot.bands_[0], 1.03)
        assert fails(figure, name, tmp_path)


def test_a_critical_value_3_percent_too_large_fails(monkeypatch, tmp_path):
    """The axes then rescale around the wider band, which must not hide it."""
    critical = Calibration.critical
    monkeypatch.setattr(Calibration, "critical", lambda self, alpha: 1.03 * critical(self, alpha))
    with plt.style.context("default"):
        assert fails(without_text(SCENES["msp"]()[0].figure_), "msp", tmp_path)
