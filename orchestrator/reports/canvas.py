"""One look for every figure, and saving one."""

import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.figure import Figure

from orchestrator.files import check_output, replacing
from problems.errors import InputError

# Okabe and Ito's palette, which stays distinct under the common kinds of color blindness.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#000000")
BLUE, ORANGE, GRAY, INK = PALETTE[0], PALETTE[1], "#9AA0A6", "#202124"
FORMATS = (".png", ".svg", ".pdf")

_CJK_FONTS = (
    "Noto Sans CJK SC", "Noto Sans CJK JP", "Source Han Sans SC", "PingFang SC", "Hiragino Sans GB",
    "Microsoft YaHei", "SimHei", "WenQuanYi Zen Hei", "WenQuanYi Micro Hei", "Arial Unicode MS",
)  # fmt: skip


def check_plot(path: Path) -> None:
    if check_output(path).suffix.lower() not in FORMATS:
        raise InputError(
            f"cannot tell which format {path} should have.\nEnd its name in {', '.join(FORMATS)}."
        )


def as_svg(draw: Callable[[], Figure]) -> str:
    """Text stays text, so the viewer's own fonts show any script."""
    buffer = io.StringIO()
    with _style():
        draw().savefig(buffer, format="svg", metadata={"Date": None})
    return buffer.getvalue()


def save(draw: Callable[[], Figure], path: Path) -> bool:
    """Returns False if some character had no glyph in any installed font."""
    check_plot(path)
    with _style() as complaints, replacing(path) as draft:
        draw().savefig(draft, format=path.suffix[1:].lower(), dpi=200)
    return path.suffix.lower() == ".svg" or not any("Glyph" in str(each.message) for each in complaints)


@contextmanager
def _style() -> Iterator[list[warnings.WarningMessage]]:
    with warnings.catch_warnings(record=True) as complaints, mpl.rc_context():
        warnings.simplefilter("always")
        mpl.rcdefaults()
        mpl.rcParams.update(
            {
                "font.family": ["DejaVu Sans", *_installed_cjk_fonts(), "sans-serif"],
                "font.size": 9,
                "text.parse_math": False,  # a name such as $x$ is a name
                "text.color": INK,
                "axes.spines.top": False,
                "axes.spines.right": False,
                "axes.axisbelow": True,
                "grid.color": "#E8EAED",
                "legend.frameon": False,
                "figure.constrained_layout.use": True,
                "svg.fonttype": "none",
                "svg.hashsalt": "qolor",
                "pdf.fonttype": 42,
            }
        )
        yield complaints


@cache
def _installed_cjk_fonts() -> list[str]:
    # Matplotlib lists fonts once and for all, and so misses one that was installed to cure missing glyphs.
    known = {font.fname for font in font_manager.fontManager.ttflist}
    for path in sorted(set(font_manager.findSystemFonts()) - known):
        with suppress(OSError, RuntimeError, ValueError):
            font_manager.fontManager.addfont(path)
    installed = set(font_manager.get_font_names())
    return [name for name in _CJK_FONTS if name in installed][:1]
