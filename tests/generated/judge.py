"""Whether a checker's result fits what the oracle found."""

FINDINGS = {"assertion", "crash", "deadlock", "livelock", "misuse", "race"}
# The verdicts that each of the oracle's kinds allows. Baton searches on past a race, so after the
# last three it may meet whatever comes of the garbage.
VERDICTS = {"assertion": {"assertion"}, "crash": {"crash"}, "misuse": {"misuse"}, "race": {"race"},
            "deadlock": {"deadlock"}, "hang": {"deadlock", "livelock"},
            "stall": {"deadlock", "livelock"}, "lifetime": {"race", "misuse"},
            "early": FINDINGS, "dangling": FINDINGS, "gone": FINDINGS}


def complaint(failures, result, is_thorough):
    """None if all is well. A checker that is not thorough may miss a failure."""
    verdict, is_complete = result["verdict"], result.get("complete", False)
    if result.get("checker_bug"):
        return "checker bug"
    if verdict in FINDINGS:
        if any(verdict in VERDICTS[kind] for kind in failures):
            return None
        return "wrong kind" if failures else "false finding"
    if verdict != "ok":
        return "no verdict"
    must_fail = bool(set(failures) - {"stall"})
    if is_complete:
        return "false pass" if must_fail else None
    if is_thorough:
        return "missed" if must_fail else "not complete"
    return None


def is_inconsistent(results):
    """Where the oracle allows either, a proof and a finding still can't both be right."""
    return (any(each["verdict"] == "ok" and each.get("complete") for each in results)
            and any(each["verdict"] in FINDINGS for each in results))
