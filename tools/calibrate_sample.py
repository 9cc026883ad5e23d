"""Calibrate the sample, as the first half of pbr recalibrate does, in the years given or in all."""

import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from pbrlib.sample.company import CALIBRATIONS, DEFAULT_POLICIES, sample_files
from pbrlib.settings.calibration import FILE, with_calibration
from pbrlib.store.stamps import STAGES
from pbrlib.tasks.calibration import calibration
from pbrlib.workspace.creation import write_files
from pbrlib.workspace.workflow import job_of, run_stages

if __name__ == "__main__":
    for year in map(int, sys.argv[1:] or CALIBRATIONS):
        with TemporaryDirectory() as folder:
            root, threads = Path(folder), os.cpu_count() or 1
            files = sample_files(year, DEFAULT_POLICIES)
            if year > min(CALIBRATIONS):
                files[FILE] = Path(FILE).read_text("utf-8")
            write_files(root, files)
            run_stages(root, STAGES[: STAGES.index("demonstration")], threads)
            record = with_calibration(root, calibration(job_of("demonstration", root, threads)))
        write_files(Path("pbrlib/sample"), {CALIBRATIONS[year]: record})
        if year == min(CALIBRATIONS):
            write_files(Path(), {FILE: record})
