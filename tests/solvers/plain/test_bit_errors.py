"""The closed form of the BER, against symbols that are really sent, and against the textbook."""

import link_oracle as oracle
import numpy as np
import pytest
from link_oracle import links_of
from scipy.special import ndtr

import vlcnoma
from vlcnoma.model.constellation import overlaps
from vlcnoma.solvers.plain.light import Picks
from vlcnoma.solvers.plain.weighted import per_slot

SYMBOLS = 60_000


def sent_ber(shares, bits, role, snr, random):
    """The share of wrong bits, and its standard error."""
    sent = [random.integers(2**each, size=SYMBOLS) for each in bits]
    signal = sum(
        np.sqrt(share) * oracle.levels_of(each)[symbols]
        for share, each, symbols in zip(shares, bits, sent, strict=True)
    )
    received = signal + random.normal(0, snr**-0.5, SYMBOLS)
    wrong = oracle.wrong_bits(oracle.decide(received, shares, bits, role), sent[role]) / bits[role]
    return wrong.mean(), wrong.std() / np.sqrt(SYMBOLS) + 1 / SYMBOLS


@pytest.mark.parametrize(
    ("shares", "bits", "floor"),
    [
        ([0.85, 0.15], (1, 1), False),
        ([0.3, 0.7], (1, 1), True),
        ([0.97, 0.03], (2, 2), False),
        ([0.8, 0.2], (2, 2), True),
        ([0.9, 0.1], (3, 3), True),
        ([0.85, 0.14, 0.01], (1, 2, 1), False),
        ([0.5, 0.3, 0.2], (1, 2, 1), True),
    ],
)
def test_symbols_that_are_really_sent(shares, bits, floor):
    random, snr_db = np.random.default_rng(5), [3, 16, 27, 90]
    lit = Picks(np.zeros((len(bits), 1), np.float32))
    found = per_slot(links_of(snr_db, shares, bits=bits), lit)["ber"][..., 0]
    for (noma, oma), snr in zip(found, 10 ** (np.array(snr_db) / 10), strict=True):
        for role in range(len(bits)):
            counted, error = sent_ber(shares, bits, role, snr, random)
            assert abs(noma[role] - counted) < 4.5 * error
        if len(bits) * bits[0] <= 4:
            counted, error = sent_ber([1], [len(bits) * bits[0]], 0, snr, random)
            assert abs(oma[0] - counted) < 4.5 * error
    assert (found[-1, 0].max() > 0.01) == floor == overlaps(shares, bits)
    assert floor or (found[-1] == 0).all()


@pytest.mark.parametrize("bits", [6, 9])
def test_a_large_symbol_under_oma(bits):
    snr_db = np.array([-10, 20, 45, 62])
    links = links_of(snr_db, [1 / (bits // 3)] * (bits // 3), bits=(3,) * (bits // 3))
    links = type(links)(**vars(links) | {"accesses": ("oma",)})
    found = per_slot(links, Picks(np.zeros((bits // 3, 1), np.float32)))["ber"][:, 0, 0, 0]
    expected = [oracle.ber([1], [bits], 0, 10 ** (each / 10)) for each in snr_db]
    np.testing.assert_allclose(found, expected, rtol=5e-5, atol=1e-35)


def test_one_role_gives_the_textbook_curves():
    snr_db = np.arange(0, 30.0, 2)
    found = vlcnoma.evaluate(
        served=["user"],
        user_distance_m=0,
        posture="flat",
        user_bits=[1, 2, 3],
        snr_db=snr_db - 20 * np.log10(vlcnoma.channel_gain(0, 90)),
        metrics=["ber"],
        workers=1,
    ).ber.transpose(..., "user_bits", "snr_db")

    def q(odd, levels):
        return ndtr(-odd * np.sqrt(3 * 10 ** (snr_db / 10) / (levels**2 - 1)))

    textbook = [
        q(1, 2),
        (3 * q(1, 4) + 2 * q(3, 4) - q(5, 4)) / 4,
        (7 * q(1, 8) + 6 * q(3, 8) - q(5, 8) + q(9, 8) - q(13, 8)) / 12,
    ]
    for solver, close in (("analytic", 1e-5), ("simulation", 2e-4)):
        values = found.sel(solver=solver).to_numpy()
        np.testing.assert_allclose(values, np.broadcast_to(textbook, values.shape), close, 1e-29)


@pytest.mark.parametrize(
    ("strong_bits", "expected"), [(1, [0.0449448, 3.71125e-4]), (2, [0.0546568, 2.78116e-3])]
)
def test_symbol_errors_of_a_weak_user_on_4_qam(strong_bits, expected):
    keys = {"weak_distance_m": 0, "strong_distance_m": 0, "posture": "flat", "workers": 1}
    found = vlcnoma.evaluate(
        strong_power_share=0.15,
        strong_bits=strong_bits,
        received_snr_db=[10, 16],
        metrics=["ser"],
        **keys,
    ).sel(access="noma", user="weak")
    np.testing.assert_allclose(found.qam_ser.squeeze(), [expected] * 2, rtol=2e-6)
    np.testing.assert_allclose(found.qam_ser, 1 - (1 - found.ser) ** 2, rtol=1e-9)
