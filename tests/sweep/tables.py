import ava


def table(folder):
    return ava.load_results(folder).drop(columns=["seconds", "cpu_seconds"])


def quietly(experiment, *overrides, out):
    """Run on one worker and draw nothing, for the steps in which the command is not under test."""
    ava.run(experiment, *overrides, out=out, jobs=1, report=False)
    return table(out)


def last_count(caplog):
    """What the latest run said of its tasks."""
    return [message for message in caplog.messages if " tasks ran" in message][-1]
