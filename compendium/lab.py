"""`make lab`: JupyterLab on the playground, with this Python as its kernel, on localhost and with its token."""

import os
import sys
from pathlib import Path

from . import ROOT

if __name__ == "__main__":
    from jupyterlab.labapp import main

    # Prefer this environment's kernel to one of the same name that the user has registered.
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    main(
        [
            "--ip=127.0.0.1",
            f"--ServerApp.root_dir={ROOT}",
            "--LabApp.default_url=/lab/tree/notebooks/00_playground.ipynb",
            # JupyterLab would otherwise ask the network for news, updates and extensions.
            f"--LabApp.app_settings_dir={Path(__file__).with_name('lab_settings')}",
            "--LabApp.news_url=",
            "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
            "--LabApp.extension_manager=readonly",
            *sys.argv[1:],
        ]
    )
