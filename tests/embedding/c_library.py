"""ipa.h through ctypes."""

import contextlib
import ctypes
from ctypes import c_double, c_int32, c_int64, c_size_t, c_void_p
from types import SimpleNamespace

import numpy as np

BAD_INPUT = 1
UNWRITTEN = 77


def structure(**fields):
    return type("Structure", (ctypes.Structure,), {"_fields_": list(fields.items())})


Options = structure(
    size=c_size_t,
    schedule=c_int32,
    order=c_void_p,
    order_length=c_int64,
    max_iterations=c_int64,
    lower=c_double,
    upper=c_double,
    lower_each=c_void_p,
    upper_each=c_void_p,
    integer=c_int32,
    outliers=c_int64,
    threads=c_int32,
)
Sums = structure(
    y=c_void_p,
    high=c_void_p,
    atol=c_double,
    rtol=c_double,
    atol_each=c_void_p,
    rtol_each=c_void_p,
    are_exact=c_int32,
)
Results = structure(
    **dict.fromkeys(["lower", "upper", "status", "iterations", "resolved", "conflicts"], c_void_p)
)


class Refused(Exception):
    pass


class Library:
    def __init__(self, path):
        self.c = c = ctypes.CDLL(str(path))
        c.ipa_default_options.restype = Options
        c.ipa_new.restype, c.ipa_new.argtypes = c_void_p, [c_int64] * 2 + [c_void_p] * 5
        start, end = [c_void_p, c_int64], [c_void_p] * 4
        c.ipa_decode.argtypes = [*start, c_void_p, c_double, c_double, *end]
        c.ipa_decode_between.argtypes = [*start, c_void_p, c_void_p, *end]
        c.ipa_decode_all.argtypes = start + [c_void_p] * 3
        c.ipa_free.restype, c.ipa_free.argtypes = None, [c_void_p]

    @contextlib.contextmanager
    def decoder(self, shape, row_start, column, weight=None, **options):
        """Sequences become arrays, which are spoiled once ipa_new has returned."""
        arrays, error = [], ctypes.create_string_buffer(256)

        def held(values, dtype=float):
            if values is None or np.isscalar(values):
                return values
            arrays.append(np.array(values, dtype))
            return arrays[-1].ctypes.data

        chosen = self.c.ipa_default_options()
        if "order" in options:
            chosen.order_length = len(options["order"] or ())
        for name, value in options.items():
            setattr(chosen, name, held(value, np.int32 if name == "order" else float))
        matrix = held(row_start, np.int64), held(column, np.int32), held(weight)
        made = self.c.ipa_new(*shape, *matrix, ctypes.byref(chosen) if options else None, error)
        if not made:
            raise Refused(error.value.decode())
        for array in arrays:
            array.fill(-1)
        try:
            yield Decoder(self.c, made, shape)
        finally:
            self.c.ipa_free(made)


class Decoder:
    def __init__(self, c, pointer, shape):
        self.c, self.pointer, self.shape = c, pointer, shape

    def room(self, signals):
        m, n = self.shape
        return SimpleNamespace(
            lower=np.full((signals, n), UNWRITTEN, float),
            upper=np.full((signals, n), UNWRITTEN, float),
            status=np.full(signals, UNWRITTEN, np.int32),
            iterations=np.full(signals, UNWRITTEN, np.int64),
            resolved=np.full((signals, n), UNWRITTEN, np.uint8),
            conflicts=np.full((signals, m), UNWRITTEN, np.uint8),
        )

    def decode(self, y, spoil=None, **more):
        """`spoil` may change the call's arguments. A refusal must have written nothing."""
        given = {
            name: value if np.isscalar(value) else np.array(value, float, order="C")
            for name, value in {"y": y, **more}.items()
        }
        room = self.room(len(y))
        call = SimpleNamespace(
            decoder=self.pointer,
            signals=len(y),
            sums=Sums(**{name: address(value) for name, value in given.items()}),
            results=Results(*map(address, vars(room).values())),
        )
        if spoil:
            spoil(call)
        error = ctypes.create_string_buffer(b"?" * 255)
        structures = (part and ctypes.byref(part) for part in (call.sums, call.results))
        code = self.c.ipa_decode_all(call.decoder, call.signals, *structures, error)
        if code:
            assert code == BAD_INPUT
            assert all((array == UNWRITTEN).all() for array in vars(room).values())
            raise Refused(error.value.decode())
        assert error.value == b""
        return room


def address(value):
    return value.ctypes.data if isinstance(value, np.ndarray) else value
