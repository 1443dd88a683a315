"""Time and peak memory of an analysis, and of one with ten times the participants, channels or duration."""

import argparse
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor, wait
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

import analysis
from analysis.io.bids import Study
from analysis.montage import Channel, Montage
from tests.analysis.synthetic import make_recording

RUNS, RATE = 3, 10.0


class Size(NamedTuple):
    participants: int = 2
    channels: int = 20
    trials: int = 12
    """In each run, one every 25 s."""


def grid(channels):
    """Pairs 3 cm long, in rows of five."""
    places = [(6.0 * (index % 5), 3.0 * (index // 5)) for index in range(channels)]
    sources = {f"S{number}": (x, y, 0.0) for number, (x, y) in enumerate(places, 1)}
    detectors = {f"D{number}": (x + 3, y, 0.0) for number, (x, y) in enumerate(places, 1)}
    pairs = tuple(Channel(source, detector, 3.0) for source, detector in zip(sources, detectors, strict=True))
    return Montage("grid", sources, detectors, pairs, (760.0, 850.0))


def simulate(study, size):
    for seed in range(size.participants * RUNS):
        labels = np.random.default_rng(seed).permutation(list("ab" * (size.trials // 2))).tolist()
        recording = make_recording(labels, effect=0.05, seed=seed, montage=grid(size.channels), rate=RATE)
        Study(study).write_run(recording, participant=f"{seed // RUNS + 1:02}", session=1, task="demo")


def seconds(study, permutations):
    """Processor time until the report is begun, and in all."""
    marks = [time.process_time()]
    analysis.analyze(study, permutations=permutations, progress=lambda *_: marks.append(time.process_time()))
    return marks[-1] - marks[0], time.process_time() - marks[0]


def measure(study, warm_up, permutations):
    """In a process of its own, after a tiny study, so that imports and first calls do not flatter the ratios."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        process = psutil.Process(pool.submit(own_id).result())
        pool.submit(seconds, warm_up, 1).result()
        first, peak = pool.submit(seconds, study, permutations), 0
        while not wait([first], timeout=0.005).done:
            peak = max(peak, process.memory_info().rss)
        return *first.result(), peak / 1e6, pool.submit(seconds, study, permutations).result()[0]


def own_id():
    return psutil.Process().pid


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--permutations", type=int, default=100)
    options, base = parser.parse_args(arguments), Size()
    sizes = {
        "Base": base,
        "10x participants": base._replace(participants=10 * base.participants),
        "10x channels": base._replace(channels=10 * base.channels),
        "10x duration": base._replace(trials=10 * base.trials),
    }
    print("| Study | Decoding | Ratio (target 12x) | With the report | Ratio | Peak memory | Decoding, cached |")
    print("|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        first = None
        for name, size in sizes.items():
            study, warm_up = Path(folder) / name, Path(folder) / f"before {name}"
            simulate(study, size), simulate(warm_up, Size(1, 5, 4))
            decoding, whole, peak, again = measure(study, warm_up, options.permutations)
            first = first or (decoding, whole)
            print(
                f"| {name} | {decoding:.2f} s | {decoding / first[0]:.1f}x | {whole:.1f} s | {whole / first[1]:.1f}x "
                f"| {peak:.0f} MB | {again:.2f} s |",
                flush=True,
            )
    print(
        f"\nProcessor time of the default recipe with {options.permutations} permutations, on simulated data. Base: "
        f"{base.participants} participants, {base.channels} channels at {RATE:g} Hz, {RUNS} runs of {base.trials} "
        "trials. Ten times the duration has ten times the trials. Memory is the whole process's, sampled every 5 ms."
    )


if __name__ == "__main__":
    main()
