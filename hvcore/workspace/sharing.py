"""A simulated system as a short piece of an address. Nothing but a `Recipe` can go into one."""

import base64
import json
import zlib
from dataclasses import asdict
from typing import Any

from hvcore.support.arguments import whole_number
from hvcore.support.errors import InputError
from hvcore.var.process.faults import steps_a_row
from hvcore.var.process.noise import Noise
from hvcore.var.process.system import System
from hvcore.workspace.dataset import Recipe

MOST_OBSERVED, MOST_SHARED_LAGS, MOST_SHARED_ROWS, MOST_MISSING = 10, 4, 1_000_000, 0.5
LONGEST_NAME, LARGEST_SEED = 60, 2**31 - 1
_VERSION = "1"
_LONGEST_LINK, _MOST_BYTES = 12_000, 60_000
_REMEDY = "Ask for the link again, and copy all of it."


def recipe_as_plain(recipe: Recipe) -> dict[str, Any]:
    system = recipe.system
    return {
        "A": system.A.tolist(),
        "n_observed": system.n_observed,
        "later_lags": system.later_lags.tolist(),
        "same_step": system.same_step.tolist(),
        "noise": json.loads(json.dumps(asdict(system.noise))),
        "length": recipe.length,
        "seed": recipe.seed,
        "missing": recipe.missing,
        "names": list(recipe.names),
    } | ({"fault": recipe.fault} if recipe.fault else {})


def recipe_from_plain(plain: Any) -> Recipe:
    """Checks everything, against the limits of the Build page."""
    try:
        system = System(
            plain["A"],
            whole_number(plain["n_observed"], "The number of observed series", 1, MOST_OBSERVED),
            Noise(**plain["noise"]),
            later_lags=plain["later_lags"],
            same_step=plain["same_step"],
        )
        names, missing = tuple(plain["names"]), float(plain["missing"])
        length = whole_number(plain["length"], "The length", 10, MOST_SHARED_ROWS)
        seed = whole_number(plain["seed"], "The seed", 0, LARGEST_SEED)
        are_names = all(
            isinstance(name, str) and name.strip() and len(name) <= LONGEST_NAME for name in names
        )
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError("A part of the system is missing or has the wrong form.") from None
    whole_number(len(system.B_lags), "The number of lags", 1, MOST_SHARED_LAGS)
    if not 0 <= missing <= MOST_MISSING:
        raise InputError(f"The share of missing cells is {missing}. Use a number from 0 to {MOST_MISSING}.")
    if names and not (are_names and len(set(names)) == len(names) == len(system.A)):
        raise InputError(
            f"Give each of the {len(system.A)} series a name of its own, of 1 to {LONGEST_NAME} characters."
        )
    steps_a_row(fault := plain.get("fault") or None)  # Refuses an unknown one.
    return Recipe(system, length, seed, missing, names, fault)


def encode_recipe(recipe: Recipe) -> str:
    packed = zlib.compress(json.dumps(recipe_as_plain(recipe), separators=(",", ":")).encode(), 9)
    return f"{_VERSION}.{base64.urlsafe_b64encode(packed).decode().rstrip('=')}"


def decode_recipe(text: str) -> Recipe:
    too_large = InputError("This link is too large to be a system from the Build page. Ask for a new one.")
    version, _, body = text.partition(".")
    if len(text) > _LONGEST_LINK:
        raise too_large
    if version.isdigit() and version != _VERSION and body:
        raise InputError("This link was made by a newer Hidden VAR Lab. Update this one to open it.")
    try:
        unpacker = zlib.decompressobj()
        raw = unpacker.decompress(base64.urlsafe_b64decode(body + "=" * (-len(body) % 4)), _MOST_BYTES)
        plain = json.loads(raw) if unpacker.eof and version == _VERSION else None  # The end holds a checksum.
    except (ValueError, zlib.error, RecursionError):
        raw, plain = b"", None
    if plain is None:
        raise (
            too_large
            if len(raw) >= _MOST_BYTES
            else InputError(f"This link is damaged or cut short. {_REMEDY}")
        )
    try:
        return recipe_from_plain(plain)
    except InputError as error:
        raise InputError(f"This link holds no usable system. {error} {_REMEDY}") from None
