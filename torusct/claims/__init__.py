"""The rules and the wording of the book's verdicts, with a module for each chapter.

A chapter hands its results to one function here, as in `claims.cutoff.saturation(chapter, errors, radius)`. That
function applies a rule and shows the verdict. A rule is a small function that returns one bool for each of its tests,
and its docstring stands under the verdict.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach(
    __name__,
    submodules=[
        "playground",  # 00
        "geometry",  # 01
        "cutoff",  # 02
        "regularization",  # 03
        "fbp",  # 04
        "rotations",  # 05
        "theorems",  # 06
        "projection",  # 06a
        "ill_posedness",  # 06b
        "measured_scan",  # 07
        "beyond",  # 08
        "three_dimensions",  # 09
        "phase_contrast",  # 10
        "experimental_data",  # 11
        "how_sure",  # 12
        "periodic_objects",  # 13
        "few_directions",  # 14
    ],
)
