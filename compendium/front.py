"""The book's front page. Its verdicts are those of the notebooks as they last ran."""

from torusct.tables import grid

from . import contents, summary
from .pages import Chapter, announced, label

Judged = tuple[Chapter, summary.Claim]

# The first three paragraphs fit on the first screen of a phone.
OPENING = """# Torus computed tomography

**The method.** Glue a CT slice's opposite edges together, and its integrals over closed lines give its Fourier
coefficients, with no equation to solve. This book teaches and repeats
[the paper of Ilmavirta, Koskela and Railo](docs/references.md#the-paper).

**What reproduced.** {tally} {failures}

**Where to start.** Move the sliders of [the playground](00_playground.ipynb), with nothing installed, or read
[the lecture](01_geometry.ipynb).

## How it works

A CT scanner measures integrals of a slice along straight lines. Put the slice in a square and glue the opposite edges
together, and it becomes a function on a torus, with a Fourier series. A line with a rational slope closes on the torus,
and the integrals over such lines give the Fourier coefficients directly: one FFT for each direction, and no equation to
solve. Noise is then tamed by damping each coefficient with one factor.

{picture}

## What we found

{findings}

## Other ways in

- To find a theorem, a figure or an open question of the paper, see [the concordance](docs/concordance.md).
- To check or vary the experiments, see [how to run them](docs/reproduction.md), and how the verdicts are given.
- To reconstruct a scan of your own, follow [the manual](docs/scans.md).

## Getting torusct

The notebooks and the package `torusct` come in one folder, which you can
<a href="torusct.zip" download>download here</a>. Unpack it, and run one of these commands inside.
They need Python 3.11 to 3.14.

```sh
make           # install, and rebuild this book
make lab       # open the notebooks in JupyterLab
pip install .  # only the package and its command
```
"""
PICTURE = """```{figure} figures/torus.png
:alt: A closed line on a square and on a ring, and the slice that is recovered from such lines

**Figure 1.** A closed line on the square, the same line on the torus, and the slice that such lines recover.
```"""
# What each chapter finds with its own parameters.
FINDINGS = {
    "03_error_surfaces": "Our L¹ and L² errors are lower than those of the paper's Tables 1 and 3. [One "
    "hypothesis]({}), a mean that is off by 30 %, would explain most of that gap.",
    "06a_torus_projection": "On the paper's noisy scan the method has twice the error of filtered backprojection "
    "(FBP), the standard method. That loss comes from giving each direction its own view. At the paper's dose, "
    "[sharing the views]({}) among neighboring directions removes it.",
    "08_beyond_the_paper": "On ordinary scans the paper's regularization can [tune itself]({}). On our own "
    "inversion it then equals a well-tuned FBP, and on the paper's it has about a fifth more error. Larger gains come "
    "from stronger priors, and not from the torus.",
    "13_periodic_objects": "For a simulated [crystal]({}) 64 cells across, the paper's directions need about a "
    "twelfth of the dose that FBP needs from even angles, including the survey that finds the lattice. The directions "
    "save that dose, and FBP can use them too.",
    "14_few_directions": "[Sixty directions]({}) can do for a piecewise constant object without noise, if total "
    "variation fills the gaps. With the same prior they have about three times the error of all directions, and on "
    "Shepp–Logan 24 even views do as well as the sixty.",
}
CLAIMS = {
    "experiment": "## Verdicts on the experiments\n\nA notebook judged each claim when it ran. "
    "The links lead to the evidence.",
    "theorem": "## Verdicts on the proved statements\n\nThese are the paper's identities and bounds, which we check in "
    "numbers. They test our code as much as the paper.",
    "ours": "## Our own claims\n\nThese questions are ours. The paper's authors do not answer for them.",
}
MOST_NAMED = 3  # The first screen has room for so many claims that did not reproduce.


def _link(text: str, chapter: Chapter, claim: summary.Claim) -> str:
    return f"[{text.replace('|', '&#124;')}](#{label(chapter.name, claim['section'])})"


def _table(heading: str, claims: list[Judged]) -> str:
    """A row for each claim, which leads to its evidence."""
    rows = ([_link(one["claim"], chapter, one), f"**{one['verdict']}**", chapter.number] for chapter, one in claims)
    return f"{heading}\n\n{grid(['claim', 'verdict', 'chapter'], rows)}" if claims else ""


def _name(claim: summary.Claim) -> str:
    """A claim such as "Table 2 gives the errors" is known by its heading. Any other is quoted."""
    return claim["section"] if claim["claim"].startswith(claim["section"]) else f"“{claim['claim'].rstrip('.')}”"


def _failures(claims: list[Judged]) -> str:
    """The claims that did not reproduce, with links to their evidence."""
    links = [_link(_name(one), chapter, one) for chapter, one in claims if one["verdict"] == "Not reproduced"]
    if len(links) > MOST_NAMED:
        links[MOST_NAMED:] = [f"and {len(links) - MOST_NAMED} more"]
    return f"**What did not:** {'; '.join(links)}." if links else ""


def _part(part: contents.Part) -> str:
    """A part on this page, and in the menu of every page."""
    links = "\n".join(f"- {{doc}}`{name}`" for name in part.pages)
    menu = "\n".join(["```{toctree}", ":hidden:", f":caption: {part.title}", *part.pages, "```"])
    return f"**{part.title}.** {part.about}\n\n{links}\n\n{menu}\n"


def page(chapters: list[Chapter], manual: list[str], picture: bool) -> str:
    """A compendium with no `manual` gets the verdicts and the contents alone."""
    claims, names = [(chapter, one) for chapter in chapters for one in chapter.claims], [one.name for one in chapters]
    opening = OPENING.format(
        picture=PICTURE if picture else "",
        tally=summary.tally(one for _, one in claims) or "None of the paper's experiments has run yet.",
        failures=_failures([pair for pair in claims if summary.kind(pair[1]) != "ours"]),
        findings="\n".join(f"- {text.format(f'{name}.ipynb')}" for name, text in FINDINGS.items() if name in names),
    )
    parts = [announced(chapters, opening) if manual else "# The verdicts\n", "## Contents\n"]
    parts += map(_part, contents.parts(names, manual))
    for kind, heading in CLAIMS.items():
        parts.append(_table(heading, [pair for pair in claims if summary.kind(pair[1]) == kind]))
    if troubles := [chapter.trouble() for chapter in chapters if chapter.trouble()]:
        parts += ["## What is missing from this book\n", *troubles]
    return "\n".join(parts)
