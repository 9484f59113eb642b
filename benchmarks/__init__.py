"""Our code beside its peers, in one run: ``python -m benchmarks [PREFIX]...``.

To add a benchmark, put it in the list ``WORKLOADS`` of a module in benchmarks/workloads/ (one per package)::

    from benchmarks.workload import PythonPeer, RPeer, TimeOf, Workload

    WORKLOADS = [
        Workload(
            name="pycca/cc",
            title="`cc`, 100,000 x 50 against 100,000 x 50",
            data=lambda: blocks(100_000),                 # {"X": ..., "Y": ...}; not timed
            run=lambda X, Y: pycca.cc(X, Y),              # timed
            peers=[
                RPeer("cc", "CCA", r="cc(X, Y)", answer="result$cor", ours=lambda fit: fit.cor, target=30),
                PythonPeer("CanCorr", "statsmodels", run=cancorr, answer=lambda fit: fit.cancorr,
                           ours=lambda fit: fit.cor, target=3),
            ],
            memory_mb=600,
        ),
        Workload("pycca/cc_x10", "1,000,000 rows", lambda: blocks(1_000_000), pycca.cc, ten_times="pycca/cc"),
        Workload("pycca/all", "...", data, run, peers=[TimeOf("pycca/cc", "cc", target=1 / 4)]),
    ]

`benchmarks.workload` describes each field. Every measurement imports the module in a fresh process, so keep
its top level cheap, and import a Python peer inside the function that runs it.
"""
