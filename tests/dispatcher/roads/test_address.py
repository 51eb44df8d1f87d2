import pytest

from dispatcher.roads.address import check_url, table_url
from instances.model import InputError


@pytest.mark.parametrize(
    ("url", "table"),
    [
        ("http://localhost:5000", "http://localhost:5000/table/v1/driving/"),
        ("http://[::1]:5000/", "http://[::1]:5000/table/v1/driving/"),
        ("https://maps.example/vans/", "https://maps.example/vans/table/v1/driving/"),
        ("https://maps.example/table/v1/bike", "https://maps.example/table/v1/bike/"),
    ],
)
def test_the_table_service_is_found_under_the_address(url, table):
    assert table_url(url) == table


@pytest.mark.parametrize(
    "url",
    [
        *("", "localhost:5000", "file:///tmp/x", "http://", "http://a:port", "http://a:99999"),
        *("http://a b", "http://a\n", "http://[::1", "http://a..b"),
    ],
)
def test_what_is_no_address_is_refused_with_an_example(url):
    with pytest.raises(InputError, match="http://localhost:5000"):
        check_url(url)


def test_another_service_is_refused_with_the_address_that_would_work():
    with pytest.raises(InputError, match=r"use http://maps\.example/car,"):
        check_url("http://maps.example/car/route/v1/driving")


@pytest.mark.parametrize(
    "url",
    ["http://ann:s3cret@a", "ann:s3cret@a:5000", "http://ann:s3cret/1@a", "http://a?k=s3cret"],
)
def test_a_secret_is_refused_without_being_repeated(url):
    with pytest.raises(InputError) as refusal:
        check_url(url)
    assert "s3cret" not in str(refusal.value)
