"""Run the notebooks and write the paper's figures and tables. See `python run_all.py --help`."""

import sys

from compendium import settings

if __name__ == "__main__":
    try:
        with settings.set_aside():
            import matplotlib  # noqa: F401
        from compendium.batch import main
    except ModuleNotFoundError as error:
        sys.exit(f'error: {error.name} is missing; run `make`, or pip install -e ".[notebooks]" in this folder')
    sys.exit(main())
