"""The alert rules and the dashboard, against a real server's metrics and Prometheus's own tool."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml

from tests.service.stack import Stack

MONITORING = Path(__file__).resolve().parents[2] / "deploy/monitoring"
RULES = yaml.safe_load((MONITORING / "alerts.yml").read_text())["groups"][0]["rules"]
PANELS = json.loads((MONITORING / "dashboard.json").read_text())["panels"]
QUERIES = [
    target["expr"].replace("$__rate_interval", "1m").replace("$namespace", "gmfa")
    for panel in PANELS
    for target in panel["targets"]
]

# Twenty minutes of each series, a value a minute.
HEALTHY = {
    "gmfa_live_workers": "2x20",
    "gmfa_queue_depth": "0x20",
    'gmfa_trouble{cause="no_workers"}': "0x20",
    'gmfa_calls_total{code="OK"}': "0+1000x20",
    'gmfa_calls_total{code="INVALID_ARGUMENT"}': "0+500x20",
    'gmfa_calls_total{code="UNAVAILABLE"}': "0+5x20",
    'gmfa_calls_total{code="RESOURCE_EXHAUSTED"}': "0+20x20",
    'gmfa_queue_wait_seconds_bucket{le="0.1"}': "0+990x20",
    'gmfa_queue_wait_seconds_bucket{le="5.0"}': "0+1000x20",
    'gmfa_queue_wait_seconds_bucket{le="+Inf"}': "0+1000x20",
    "gmfa_job_retries_total": "0x10 4x9",
    "gmfa_troubled_workers": "0x18 1x1",
    "gmfa_markets_age_seconds": "2x20",
}
AILMENTS = {
    "GmfaNoServers": {"gmfa_live_workers": "2x5"},
    "GmfaCannotServe": {'gmfa_trouble{cause="no_workers"}': "0x15 1x4"},
    "GmfaCallsFail": {'gmfa_calls_total{code="UNAVAILABLE"}': "0+50x20"},
    "GmfaOverloaded": {'gmfa_calls_total{code="RESOURCE_EXHAUSTED"}': "0+200x20"},
    "GmfaQueueIsSlow": {'gmfa_queue_wait_seconds_bucket{le="0.1"}': "0+500x20"},
    "GmfaWorkersDie": {"gmfa_job_retries_total": "0+2x20"},
    "GmfaWorkerLacksMarkets": {"gmfa_troubled_workers": "1x20"},
    "GmfaMarketsAreStale": {"gmfa_markets_age_seconds": "0+60x20"},
}


def promtool(folder, content, *command):
    if not shutil.which("promtool"):
        pytest.skip("promtool is absent: it comes with Debian's package prometheus")
    (file := folder / "input.yml").write_text(json.dumps(content))
    ran = subprocess.run(["promtool", *command, file], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout + ran.stderr


def test_every_metric_and_label_that_is_named_is_exported(markets):
    with Stack(markets) as stack:
        stack.client().suggest("town", budget=100)
        samples = stack.server.samples()
    exported = {sample.name for sample in samples} | {rule.get("record") for rule in RULES}
    labels = {label for sample in samples for label in sample.labels} | {"namespace", "instance"}
    for query in QUERIES + [rule["expr"] for rule in RULES]:
        # What is left without texts, durations and functions.
        words = set(re.findall(r"\b[a-z][\w:]*\b(?! ?\()", re.sub(r'".*?"|\[.*?\]', "", query)))
        assert words & exported, query
        assert words - {"and", "or", "sum", "max"} <= exported | labels, query


def test_the_dashboards_queries_are_valid(tmp_path):
    rules = [{"record": f"query{number}", "expr": query} for number, query in enumerate(QUERIES)]
    promtool(tmp_path, {"groups": [{"name": "dashboard", "rules": rules}]}, "check", "rules")


def test_each_alert_fires_on_its_ailment_alone(tmp_path):
    def case(changes, firing):
        series = [{"series": name, "values": values} for name, values in (HEALTHY | changes).items()]
        check = {
            "expr": 'count by (alertname) (ALERTS{alertstate="firing"})',
            "eval_time": "20m",
            "exp_samples": [{"labels": f'{{alertname="{name}"}}', "value": 1} for name in firing],
        }
        return {"interval": "1m", "input_series": series, "promql_expr_test": [check]}

    assert set(AILMENTS) == {rule["alert"] for rule in RULES if "alert" in rule}
    cases = [case({}, []), *(case(changes, [name]) for name, changes in AILMENTS.items())]
    promtool(tmp_path, {"rule_files": [str(MONITORING / "alerts.yml")], "tests": cases}, "test", "rules")
