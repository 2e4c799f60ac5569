"""Times roundscan beside one try of ImageJ's usual particle recipe: python -m benchmarks.imagej MICROGRAPH ...

It needs Debian's imagej, default-jre, xvfb and xauth. Neither program's start-up counts.
"""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path

from PIL import Image

import roundscan

IMAGEJ = ["xvfb-run", "-a", "java", "-jar", "/usr/share/java/ij.jar", "-batch"]
RECIPE = """
function measure(path, method) {
    open(path);
    run("Gaussian Blur...", "sigma=1.5");
    setAutoThreshold(method);
    run("Convert to Mask");
    run("Fill Holes");
    run("Watershed");
    run("Analyze Particles...", "size=110-Infinity pixel circularity=0.7-1 exclude clear");
    close();
}
setBatchMode(true);
folder = getArgument();
names = getFileList(folder);
began = getTime();
for (each = 0; each < names.length; each++) {
    measure(folder + "/" + names[each], "Otsu");
    measure(folder + "/" + names[each], "Otsu dark");
}
print((getTime() - began) / 2000);
"""
"""Prints the seconds for one try on all pictures, as the mean of a try for dark particles and one for bright."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("micrographs", type=Path, nargs="+")
    originals = parser.parse_args().micrographs
    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name, "grey")).mkdir()
        (macro := Path(name, "recipe.ijm")).write_text(RECIPE)
        paths = [folder / f"{number}.png" for number in range(len(originals))]
        for original, path in zip(originals, paths, strict=True):
            Image.open(original).convert("L").save(path)
        theirs_s = float(subprocess.check_output([*IMAGEJ, macro, folder], text=True).split()[-1])
        roundscan.measure_round(paths[0], pixel_size_um=1)  # loads the libraries
        began = time.perf_counter()
        for path in paths:
            roundscan.measure_round(path, pixel_size_um=1)
        ours_s = time.perf_counter() - began
    print(f"a micrograph: {ours_s / len(paths):.2f} s, ImageJ {theirs_s / len(paths):.2f} s, {ours_s / theirs_s:.1f} x")


if __name__ == "__main__":
    main()
