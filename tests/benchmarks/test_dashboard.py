from benchmarks import dashboard


def test_it_times_both_methods_and_fails_on_a_missed_target(capsys, monkeypatch):
    monkeypatch.setattr(dashboard, "CORE_TARGET", 0)
    assert dashboard.main(["--rows", "2000", "--moves", "2", "--no-browser"]) == 1
    printed = capsys.readouterr().out
    assert "rings, 2,000 rows" in printed and "forest, 2,000 rows" in printed
    assert printed.count("MISSED") == 2
