"""The book's table of contents."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Part:
    """`pages` are notebooks by their names, and pages of the manual as docs/NAME."""

    title: str
    about: str
    pages: tuple[str, ...]


PARTS = (
    Part(
        "The method",
        "Sliders to try, and a lecture that assumes Fourier series and nothing of tomography.",
        ("00_playground", "01_geometry", "docs/notation"),
    ),
    Part(
        "The paper's experiments",
        "Each figure and table again, beside the published numbers, and the theorems in numbers.",
        ("02_cutoff_error", "03_error_surfaces", "04_torus_vs_fbp", "05_rotational_averaging", "06_theorems"),
    ),
    Part(
        "The paper's open questions",
        "How the method takes any scan without a loss, and where the ill-posedness of CT went.",
        ("06a_torus_projection", "06b_ill_posedness"),
    ),
    Part(
        "Our tool for ordinary scans",
        "This part is about our tool, which takes the paper's multiplier to ordinary scans. "
        "Most of what it does is not in the paper.",
        (
            "07_measured_scan",
            "08_beyond_the_paper",
            "09_three_dimensions",
            "10_phase_contrast",
            "11_experimental_data",
            "12_how_sure",
        ),
    ),
    Part(
        "Choosing the directions",
        "What a scan gains from well-chosen directions, and where that stops.",
        ("13_periodic_objects", "14_few_directions"),
    ),
)
MANUAL = Part(
    "The manual",
    "Pages to look things up in.",
    (
        "docs/installing",
        "docs/reproduction",
        "docs/concordance",
        "docs/scans",
        "docs/operators",
        "docs/method",
        "docs/additions",
        "docs/benchmarks",
        "docs/api",
        "docs/extending",
        "docs/references",
    ),
)
ORDER = [page for part in (*PARTS, MANUAL) for page in part.pages]


def parts(chapters: list[str], manual: list[str]) -> list[Part]:
    """The parts with the pages that exist. A notebook or a page that someone has added is not left out."""
    added = Part("Added notebooks", "", tuple(name for name in chapters if name not in ORDER))
    pages = (*MANUAL.pages, *(name for name in manual if name not in ORDER))
    found = []
    for part in (*PARTS, added, Part(MANUAL.title, MANUAL.about, pages)):
        if present := tuple(name for name in part.pages if name in chapters or name in manual):
            found.append(Part(part.title, part.about, present))
    return found
