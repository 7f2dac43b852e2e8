import pytest

from braket_gse.core.errors import InputError
from braket_gse.devices.capabilities import read_device
from braket_gse.devices.catalog import offline_device
from braket_gse.devices.prices import load_prices


@pytest.fixture
def prices(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "prices.toml").write_text(text, encoding=encoding)
        return str(tmp_path / "prices.toml")

    return write


def test_a_simulator_task_costs_at_least_three_seconds():
    assert offline_device("sv1").tariff.task_fee == pytest.approx(0.00375)


def test_the_user_outranks_the_device_which_outranks_the_table(prices):
    device = offline_device("ionq")
    device.capabilities["service"]["deviceCost"]["price"] = 0.05
    arguments = device.arn, device.name, device.capabilities
    assert read_device(*arguments).tariff.shot_fee == 0.05
    mine = prices("[devices.qpu]\nshot_fee = 0.01")
    assert read_device(*arguments, prices=mine).tariff.shot_fee == 0.01


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_model_outranks_its_provider_and_inf_lifts_a_limit(prices, encoding):
    text = "[devices.Forte-1]\nmax_gates = 5e3\n[devices.ionq]\nmax_gates = inf"
    path = prices(text, encoding)
    assert offline_device("forte-1", prices=path).max_gates == 5000
    assert offline_device("ionq", prices=path).max_gates is None
    assert offline_device("rigetti", prices=path).max_gates == 20_000


def test_instance_types_may_be_written_without_quotes(prices):
    table = load_prices(prices('[instances]\nml.p3.2xlarge = 3.8\n"ml.m5.large" = 1'))
    assert (table.instance_fee("ml.p3.2xlarge"), table.instance_fee("ml.m5.large")) == (3.8, 1)
    with pytest.raises(InputError, match=r"'ml\.p3\.2xlarge'.*--prices"):
        load_prices().instance_fee("ml.p3.2xlarge")


def test_a_device_without_a_known_price_is_not_taken_to_be_free():
    document = offline_device("iqm").capabilities
    del document["service"]["deviceCost"]
    with pytest.raises(InputError, match="No price for a shot"):
        read_device("arn:aws:braket:eu-north-1::device/qpu/iqm/New", "New", document)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = 2", "version is 2"),
        ("shot_fee = 1", "'shot_fee' is unknown"),
        ("devices = 3", "not a section"),
        ("[devices]\nionq = 3", "not a section"),
        ("[devices.ionk]\nshot_fee = 1", "'ionk' is unknown"),
        ("[devices.ionq]\nshot = 1", "'shot' is unknown"),
        ("[devices.ionq]\nshot_fee = -1", "shot_fee is -1"),
        ("[devices.ionq]\nshot_fee = nan", "shot_fee is nan"),
        ("[devices.ionq]\nshot_fee = true", "shot_fee is True"),
        ("[devices.ionq]\nshot_fee = '0.08'", "shot_fee is '0.08'"),
        ("[devices.ionq]\nshot_fee = 0,08", "line 2"),
        ("[devices.ionq]\nmax_gates = 10.5", "whole number"),
        ("[devices.ionq]\nmax_gates = 0", "whole number"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(prices, text, message):
    with pytest.raises(InputError, match=message):
        offline_device("sv1", prices=prices(text))


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        load_prices(str(tmp_path / "absent.toml"))
