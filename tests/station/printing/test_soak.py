from concurrent.futures import ThreadPoolExecutor

from benchmarks.bench_soak import soak

PRINTERS = [("zpl", ()), ("zpl", ("getvar",)), ("epl", ()), ("tspl", ()), ("escpos", ())]


def test_none_lost_none_doubled_none_out_of_order():
    def short_run(printer):
        return soak(printer[0], 45, seed=6, labels_between_faults=3, ignores=printer[1])

    # Most of a run is waiting for a fault to end, so they share the time.
    with ThreadPoolExecutor(len(PRINTERS)) as pool:
        results = list(pool.map(short_run, PRINTERS))
    for printer, result in zip(PRINTERS, results, strict=True):
        assert (result.lost, result.doubled, result.out_of_order) == (0, 0, 0), printer
        assert result.overflowed == 0
        assert result.spoilt <= result.held * (printer[0] == "escpos")
        assert result.held <= result.faults.total()
        assert result.faults["kill"]
