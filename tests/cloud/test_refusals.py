import re
from pathlib import Path
from types import SimpleNamespace

import pytest

from braket_gse import InputError
from braket_gse.cli import run_or_job
from braket_gse.cloud.account import find_role
from braket_gse.options.aws import AwsOptions
from braket_gse.options.settings import Settings
from braket_gse.samplers.aws.account import Account, AwsError
from braket_gse.samplers.aws.device import live_device
from tests.cloud.audit import PROBLEM, WORDS
from tests.commands import call

IONQ = "arn:aws:braket:us-east-1::device/qpu/ionq/"


def refusal(service, capsys, *words, code=2):
    output = call(capsys, "submit", *WORDS, "--device", "ionq", "--yes", "--json", *words)
    assert (output.code, output.out, output.err.count("\n")) == (code, "", 1), output.err
    assert not service.jobs and not service.client("s3").list_buckets()["Buckets"]
    return output.err


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        (["--region", "us-west-2"], "use --region us-east-1"),
        (["--device", "sv1", "--region", "ap-south-1"], "Use --region with one of"),
        (["--device", "sv1", "--region", "eu-north-1"], "Try --region us-east-1"),
        (["--profile", "nobody"], "list-profiles"),
        (["--role", "Absent"], "'Absent' does not exist"),
        (["--role", "arn:aws:iam::123456789012:role/Absent"], "jobs/template.yaml"),
        (["--device", "ionk"], "Did you mean ionq"),
        (["--device", IONQ + "Forte-9"], "console lists the ARNs"),
        (["--device", IONQ + "Aria-1"], "is retired"),
        (["--device", "local:qiskit/aer"], "local:braket/default"),
        (["--device", "fast"], "needs a --device"),
        (["--bucket", "amazon-braket-absent"], "does not exist"),
        (["--bucket", "Not A Bucket"], "NAME/PREFIX"),
        (["--bucket", "amazon-braket-lab/~anna"], "forbids '~'"),
        (["--bucket", "amazon-braket-lab/müller#1"], "forbids 'ü'"),
        (["--bucket", "s3://amazon-braket-lab/a/../b"], "forbids '../'"),
        (["--bucket", "amazon-braket-lab/v1."], "forbids './'"),
        (["--bucket", "amazon-braket-lab/" + "a" * 900], "shorter prefix"),
        (["--role", "my role"], "neither an IAM role's name"),
        (["--tag", "AWS:owner=me"], "does not begin with 'aws:'"),
        ([word for n in range(51) for word in ("--tag", f"k{n}=v")], "at most 50 tags"),
        (["--reservation", "arn:aws:braket:us-east-1:123456789012:" + "r" * 2500], "be the ARN"),
        (["--tag", "nothing"], "KEY=VALUE"),
        (["--reservation", "tuesday"], "must be the ARN"),
        (["--job-name", "my job"], "letters, digits and hyphens"),
        (["--instance", "ml.huge"], "ml.m5.large"),
        (["--time-limit", "1e6"], "432,000 seconds"),
        (["--time-limit", "0"], "above 0"),
        (["--tasks-in-flight", "0"], "above 0"),
        (["--max-cost", "0.001"], "too low"),
    ],
)
def test_a_mistake_gets_one_message_with_its_remedy_before_any_upload(
    service, capsys, words, remedy
):
    assert remedy in refusal(service, capsys, *words)


def test_no_credentials(service, capsys, monkeypatch):
    for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("AWS_SHARED_CREDENTIALS_FILE", "absent")
    monkeypatch.setenv("AWS_CONFIG_FILE", "absent")
    assert "aws configure" in refusal(service, capsys)


def test_expired_credentials(service, capsys):
    service.faults.expire_credentials()
    assert "aws sso login" in refusal(service, capsys)


def test_an_account_without_a_role(service, capsys, monkeypatch):
    monkeypatch.setattr("braket_gse.cloud.account._ROLE_PREFIX", "NoRoleIsNamedSo")
    assert "Execution roles" in refusal(service, capsys)


@pytest.mark.parametrize(("status", "code"), [("RETIRED", 2), ("OFFLINE", 1)])
def test_a_device_that_aws_says_takes_no_work(service, capsys, status, code):
    service.set_status("ionq", status)
    assert f"is {status.lower()}" in refusal(service, capsys, code=code)


def test_a_bucket_in_another_region(service, capsys):
    service.client("s3").create_bucket(Bucket="amazon-braket-east")
    words = "--device", "rigetti", "--bucket", "amazon-braket-east", "--yes"
    assert (
        "is in us-east-1, and Braket needs one in us-west-1"
        in call(capsys, "submit", *WORDS, *words).err
    )


def test_circuits_over_the_limit_are_refused_with_a_precision_that_fits(service, capsys):
    fitting = re.search(
        r"fit is --precision ([\d.]+\d)", refusal(service, capsys, "--precision", 0.01)
    )
    service.hold_jobs()
    words = "--device", "ionq", "--precision", fitting[1], "--overlap", 0.8, "--yes"
    assert call(capsys, "submit", PROBLEM, *words).code == 0


@pytest.mark.parametrize(("answer", "jobs"), [(None, 0), ("\n", 0), ("y\n", 1)])
def test_submit_shows_the_price_and_spends_only_after_a_yes(
    service, capsys, monkeypatch, answer, jobs
):
    class Input:
        def isatty(self):
            return answer is not None

        def readline(self):
            return answer

    service.hold_jobs()
    monkeypatch.setattr("sys.stdin", Input())
    output = call(capsys, "submit", *WORDS, "--device", "sv1")
    assert (output.code, len(service.jobs)) == (0 if jobs else 2, jobs)
    assert re.search(r"Cost .* \$\d", output.err) and "an hour" in output.err


@pytest.mark.parametrize("command", ["status", "logs", "result", "cancel", "resume"])
def test_an_unknown_job_is_bad_input(service, capsys, command):
    output = call(capsys, command, "no-such-job")
    assert output.code == 2 and "no job named 'no-such-job'" in output.err


@pytest.mark.parametrize("code", ["InvalidSignatureException", "AccessDeniedException"])
def test_an_error_that_quotes_credentials_is_not_repeated(monkeypatch, code):
    from botocore.stub import Stubber

    monkeypatch.setenv("AWS_SESSION_TOKEN", "session-token-1234")
    account = Account(region="us-east-1")
    with Stubber(account._client("braket", "us-east-1")) as stubber:
        quoted = "x-amz-security-token:session-token-1234 ASIAABCDEFGHIJKLMNOP"
        stubber.add_client_error("get_device", code, quoted)
        with pytest.raises(AwsError) as caught:
            account.call("braket", "get_device", deviceArn="x")
    assert not re.search("token-1234|ASIA", str(caught.value))
    assert caught.value.__suppress_context__


def test_without_a_network_the_first_call_gives_up_after_two_attempts(monkeypatch):
    from botocore.exceptions import EndpointConnectionError

    attempts = []

    def unreachable(session, request):
        attempts.append(request)
        raise EndpointConnectionError(endpoint_url=request.url)

    monkeypatch.setattr("botocore.httpsession.URLLib3Session.send", unreachable)
    monkeypatch.setattr("botocore.retries.standard.ExponentialBackoff.delay_amount", lambda *_: 0)
    with pytest.raises(AwsError, match="Check the network"):
        Account(region="us-east-1").call("braket", "get_device", deviceArn="x")
    assert len(attempts) == 2


def test_the_template_s_role_is_a_default_only_in_its_region_and_for_want_of_another():
    def default(*suffixes):
        names = [f"AmazonBraketJobsExecutionRole{suffix}" for suffix in suffixes]
        roles = [{"RoleName": name, "Arn": name} for name in names]
        account = SimpleNamespace(region="us-west-1", pages=lambda *_, **__: roles)
        return find_role(account, None).removeprefix("AmazonBraketJobsExecutionRole")

    assert default("-gse-us-east-1", "-gse-us-west-1") == "-gse-us-west-1"
    assert default("-gse-us-west-1", "-lab") == "-lab"
    with pytest.raises(InputError, match="for us-west-1"):
        default("-gse-us-east-1")


@pytest.mark.parametrize("command", ["resume", "report"])
@pytest.mark.parametrize("text", ["hubard", "runs/hubard"])
def test_a_mistyped_folder_is_refused_without_asking_aws(
    capsys, monkeypatch, tmp_path, command, text
):
    for name in run_or_job._SIGN_IN_VARIABLES + tuple(run_or_job._SIGN_IN_FILES):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setattr(run_or_job, "_EC2_MARKS", {})
    monkeypatch.setattr(run_or_job, "named_job", lambda *_: pytest.fail("AWS was asked"))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "runs/hubbard").mkdir(parents=True)
    (tmp_path / "runs/hubbard/run.json").touch()
    code, _, err = call(capsys, command, text)
    assert code == 2 and f"There is no run folder {text}. Did you mean runs/hubbard?" in err

    monkeypatch.setattr(run_or_job, "named_job", lambda name, _: name)
    nothing, region = (SimpleNamespace(profile=None, region=r) for r in (None, "us-east-1"))
    assert run_or_job.job_unless_folder("hubard", region) == "hubard"
    (tmp_path / "vendor").write_text("Amazon EC2\n")
    monkeypatch.setattr(run_or_job, "_EC2_MARKS", {"vendor": "amazon ec2"})
    assert run_or_job.job_unless_folder("hubard", nothing) == "hubard"


def test_a_job_s_name_is_not_given_twice(service, capsys):
    service.hold_jobs()
    words = "submit", *WORDS, "--device", "sv1", "--job-name", "first", "--yes"
    assert call(capsys, *words).code == 0
    code, _, err = call(capsys, *words)
    assert (code, len(service.jobs)) == (2, 1) and "exists already" in err
    code, _, err = call(capsys, *words, "--device", "rigetti")
    assert (code, len(service.jobs)) == (2, 1) and "exists already in us-east-1" in err


@pytest.mark.parametrize("folder", ["first", "runs/first"])
def test_a_name_whose_folder_would_pass_for_the_job_is_refused(service, capsys, tmp_path, folder):
    (tmp_path / folder).mkdir(parents=True)
    (tmp_path / folder / "run.json").touch()
    assert f"{folder} exists" in refusal(service, capsys, "--job-name", "first")


@pytest.mark.parametrize("command", [["run"], ["scan"], ["scan", "--jobs"], ["spectrum"]])
def test_a_forbidden_prefix_is_refused_before_any_call_or_folder(service, capsys, command):
    words = "--device", "sv1", "--bucket", "amazon-braket-lab/~anna", "--yes", "--out", "here"
    code, _, err = call(capsys, *command, *WORDS, *words)
    assert code == 2 and "forbids '~'" in err
    assert not sum(service.calls.values()) and not Path("here").exists()


def test_of_the_ascii_signs_a_prefix_may_hold_just_those_that_aws_allows():
    def refused(sign):
        try:
            AwsOptions(bucket=f"amazon-braket-lab/a{sign}b").check_aws()
        except InputError:
            return True
        return False

    assert set(filter(refused, map(chr, range(32, 127)))) == set('{}[]<>\\|^~`%#"')


def test_a_priced_instance_that_braket_lacks_and_another_account_s_role_are_refused(
    service, capsys
):
    Path("prices.toml").write_text('[instances]\n"ml.huge" = 1.0\n')
    words = "--prices", "prices.toml", "--instance", "ml.huge"
    assert "offers no instance type" in refusal(service, capsys, *words)
    foreign = service.role_arn.replace("123456789012", "210987654321")
    assert "not in the account" in refusal(service, capsys, "--role", foreign)


@pytest.mark.parametrize(
    ("code", "text", "advice"),
    [
        ("AccessDeniedException", "User agreement has not been accepted", "third-party devices"),
        ("AccessDeniedException", "AWSServiceRoleForAmazonBraket is absent", "service-linked"),
        ("AccessDeniedException", "not authorized to perform: iam:PassRole", "/service-role/"),
        ("AccessDeniedException", "not authorized to perform: x with an explicit deny", "outright"),
        ("AccessDeniedException", "This account is not authorized to use this", "AWS Support"),
        ("ValidationException", "It would exceed the spending limit", "Raise the device's"),
        ("ValidationException", "Caller doesn't have access to x or it doesn't exist", "--bucket"),
        ("ServiceQuotaExceededException", "Too many", "Service Quotas"),
        ("DeviceOfflineException", "Offline", "shows the device online"),
        ("DeviceRetiredException", "Retired", "current --device"),
        ("NoSuchBucket", "Absent", "--bucket"),
    ],
)
def test_each_of_aws_s_refusals_gets_its_own_remedy(code, text, advice):
    answer = {"Error": {"Code": code, "Message": text}}
    message = str(Account(region="us-east-1")._refusal("create_job", answer))
    assert text in message and advice in message and "template.yaml" not in message


def test_get_device_is_asked_in_the_way_that_brings_the_openqasm_action(service):
    service.require_schemas_version()
    assert "h" in live_device(Settings(device="sv1")).gates
