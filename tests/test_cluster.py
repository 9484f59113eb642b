"""Folds, starts, bootstrap samples and permutations on a real Dask cluster of processes on loopback."""

import functools
import logging
import os
import subprocess
import sys

import joblib
import numpy as np
import pytest
from distributed import Client, LocalCluster, WorkerPlugin

import pycca
import pycmh
import pylcrcr
from rcompat._cli.export import json_text


def mice():
    data = pycca.load_nutrimouse()
    return data.gene.iloc[:, :8], data.lipid.iloc[:, :6]


def carrots(**options):
    data = pylcrcr.load_carrots().dropna(subset="Preference")
    return pylcrcr.lcrcr("Preference ~ sens1 + sens2", data, subject="Consumer", nuisance="1", **options)


def folds():
    data, grid = pycca.load_nutrimouse(), np.linspace(0.01, 0.2, 8)
    return pycca.estim_regul(data.gene, data.lipid, grid, grid, plt=False)


def steps():
    data = pycca.load_nutrimouse()
    design = {"covariates": data.genotype, "blocks": data.diet}
    return pycca.permutation_test(*mice(), **design, stepwise=True, n_permutations=199)


WORK = {
    "pycca folds": folds,
    "pycca permutations": lambda: pycca.p_perm(*mice(), nboot=499),
    "pycca steps": steps,
    "pycca bootstrap": lambda: pycca.bootstrap(*mice(), 0.1, 0.1, n_boot=200),
    "pycca sparse permutations": lambda: pycca.pma.CCA_permute(*mice(), nperms=1999),
    "pycca sparse folds": lambda: pycca.pma.cross_validate(*mice(), [0.5, 0.8], 0.6, n_starts=3),
    "pycca sparse subsamples": lambda: pycca.pma.selection_frequency(*mice(), 0.6, 0.6, n_resamples=60),
    "pycmh permutations": lambda: pycmh.cmh(np.arange(40, 58).reshape(3, 3, 2) % 7 + 40, n_permutations=9999),
    "pylcrcr starts": lambda: carrots(n_starts=100),
    "pylcrcr bootstrap": lambda: pylcrcr.bootstrap_lrt(carrots(n_starts=2), n_boot=12),
}


@functools.cache
def serial(name):
    """JSON keeps every digit of every field."""
    return json_text(WORK[name]())


@pytest.fixture(scope="module")
def client():
    """Four workers with no nanny, so that one that is lost stays lost."""
    # Dask's status servers cannot be switched off, so they too get free ports on loopback.
    scheduler = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": logging.CRITICAL}
    flags = "--host 127.0.0.1 --dashboard-address 127.0.0.1:0 --no-dashboard --no-nanny --nthreads 1"
    with (
        LocalCluster(n_workers=0, scheduler_kwargs={"dashboard": False}, **scheduler) as cluster,
        Client(cluster) as client,
    ):
        command = [sys.executable, "-m", "dask", "worker", cluster.scheduler_address, *flags.split()]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(4)]
        try:
            client.wait_for_workers(4, timeout=120)
            yield client
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def executed(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


@pytest.mark.parametrize("name", WORK)
def test_the_workers_do_the_work_and_every_digit_is_the_serial_one(client, name):
    expected, before = serial(name), executed(client)
    with joblib.parallel_config(backend="dask"):
        assert json_text(WORK[name]()) == expected
    assert executed(client) >= before + 2


@pytest.mark.parametrize("name", ["pycca folds", "pycmh permutations", "pylcrcr bootstrap"])
def test_losing_a_worker_midway_changes_nothing(client, name, tmp_path):
    class Crash(WorkerPlugin):
        """Ends the first worker to finish a task, before it can hand the result over."""

        def transition(self, key, start, finish, **details):
            if (start, finish) == ("executing", "memory"):
                try:
                    (tmp_path / "crashed").touch(exist_ok=False)
                except FileExistsError:
                    return
                os._exit(1)

    expected = serial(name)
    workers = set(client.nthreads())
    client.register_plugin(Crash(), name="crash")
    with joblib.parallel_config(backend="dask"):
        assert json_text(WORK[name]()) == expected
    assert len(workers - set(client.nthreads())) == 1
