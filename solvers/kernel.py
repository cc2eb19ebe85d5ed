"""Compiles the search's inner loops with numba, and keeps the result on disk."""

import hashlib
import os
import pickle
import shutil
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import caching, cgutils, codegen, compiler, registry, serialize
from numba.extending import intrinsic
from numpy.typing import NDArray

from dockd.solvers.pointer import by_pointer

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the GIL and may not allocate: with no reference counts
    to keep, passing named arrays costs nothing."""
    return _compile(function, cached=True, _nrt=False)


def inner(function: Function) -> Function:
    """Compile a function into the kernels that call it. A test may call it too, and waits for it to be compiled."""
    return _part(function, forceinline=False)


def inlined(function: Function) -> Function:
    """The same for a small or very hot function, which is copied to each place that calls it."""
    return _part(function, forceinline=True)


def _copy_array(_typing: Any, source: Any, target: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        here, there = (context.make_array(source)(context, builder, value) for value in values)
        cgutils.raw_memcpy(builder, there.data, here.data, here.nitems, here.itemsize)
        return context.get_dummy_value()

    return (numba.types.none(source, target), emit) if source == target and source.layout == "C" else None


copy_array: Callable[[Array, Array], None] = intrinsic(_copy_array)
"""In a kernel, copy one contiguous array over another of the same shape. numba's own slice assignment allocates."""


@cache
def cache_dir(package: str) -> Path:
    """Where the compiled code of one folder of `solvers` is kept. numba notices a change only in a kernel's own
    file, so the place is named after all the sources that its kernels may call."""
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parent.joinpath(package).rglob("*.py")):
        if b"dockd.solvers.kernel import" in (text := source.read_bytes()):
            digest.update(text)
            for name in "tuning", "amounts", "pointer":
                if f"dockd.solvers.{name} import".encode() in text:
                    digest.update(Path(__file__).with_name(f"{name}.py").read_bytes())
    digest.update(Path(__file__).read_bytes())
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "dockd"
    for root in Path(os.environ.get("NUMBA_CACHE_DIR") or home), home:
        folder = root / digest.hexdigest()[:16]
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(folder, os.W_OK):
            _copy_precompiled(folder)
            return folder
    return Path(tempfile.mkdtemp(prefix="dockd-kernels-"))


def has_cached(function: Callable[..., Any]) -> bool:
    """Whether a kernel was ever compiled."""
    return any(Path(cast(Any, function).stats.cache_path).glob(f"*.{function.__name__}-*.nbi"))


def _copy_precompiled(folder: Path) -> None:
    """An image keeps its compiled code apart from the cache, where a volume would hide it."""
    if (shipped := os.environ.get("DOCKD_PRECOMPILED")) and not any(folder.iterdir()):
        with suppress(OSError):
            shutil.copytree(Path(shipped, folder.name), folder, copy_function=shutil.copyfile, dirs_exist_ok=True)


class _CheckedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """numba neither syncs nor checks its files, so a power cut can leave them empty or with holes. Here a damaged file
    counts as missing, and one that cannot be written costs only the next start's time."""

    def save(self, key: Any, data: Any) -> None:
        code = serialize.dumps((key, data))
        with suppress(OSError):
            super().save(key, (zlib.crc32(code), code))

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # unpickling rubbish can raise anything
            checksum, code = super().load(key)
            if zlib.crc32(code) == checksum:
                compiled_for, data = pickle.loads(code)
                return data if compiled_for == key else None
        return None

    def _load_index(self) -> Any:
        with suppress(Exception):
            return super()._load_index()
        return {}


def _compile(function: Function, *, cached: bool, **options: Any) -> Function:
    # numba reads the folder when it decorates; other users of numba in this process keep theirs.
    theirs = numba.config.CACHE_DIR
    folder = cache_dir(function.__module__.removeprefix("dockd.solvers.").partition(".")[0])
    numba.config.CACHE_DIR = str(folder)
    try:
        decorate = numba.njit(cache=cached, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
        dispatcher = decorate(function)
        if cached and not numba.config.DISABLE_JIT:
            cache = dispatcher._cache
            cache._cache_file.__class__ = _CheckedFiles
            # numba keeps a folder for each place that the sources are installed in, though the code is the same.
            with suppress(OSError):
                (shared := folder / "kernels").mkdir(exist_ok=True)
                cache._cache_path = cache._cache_file._cache_path = str(shared)
                cache._cache_file._index_path = str(shared / cache._cache_file._index_name)
        return cast(Function, dispatcher)
    finally:
        numba.config.CACHE_DIR = theirs


class _PartLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """numba would optimise each function together with all that it calls, and make machine code of that, at every
    level of calls. Here only the kernel at the top does, which takes a fraction of the time."""

    @property
    def codegen(self) -> Any:
        """Once it is finished, numba would hand its machine code the function's Python environment."""
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen

    def add_ir_module(self, module: Any) -> None:
        """Nothing changes where a dock's arrays lie. Told so, the compiler need not look again after each store."""
        for function in module.functions:
            for argument in function.args:
                if argument.name == "arg.dock" and isinstance(argument.type, ir.PointerType):
                    argument.add_attribute("noalias")
        super().add_ir_module(module)

    def get_pointer_to_function(self, _name: str) -> int:
        self._ensure_finalized()
        return 0

    def _optimize_final_module(self) -> None:
        """Left to the kernel."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _PartCompiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _PartLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _Part(registry.CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, args: Any, keywords: Any) -> Any:
        """numba would compile a function anew for each constant and each width of signed integer that it is given."""
        plain = map(numba.types.unliteral, args)
        widened = (numba.int64 if isinstance(one, numba.types.Integer) and one.signed else one for one in plain)
        return super().get_call_template(tuple(widened), keywords)

    def __call__(self, *args: Any) -> Any:
        if "_from_python" not in vars(self):
            # A dock goes by pointer, as it does in a kernel, which is far quicker to compile.
            has_dock = bool(args) and hasattr(args[0], "_fields")
            call = (lambda dock, *rest: self(by_pointer(dock), *rest)) if has_dock else lambda *given: self(*given)
            self._from_python = numba.njit(error_model="numpy", _nrt=False)(call)
        return self._from_python(*args)


def _part(function: Function, *, forceinline: bool) -> Function:
    options = {"no_cpython_wrapper": True, "forceinline": forceinline, "pipeline_class": _PartCompiler}
    dispatcher = _compile(function, cached=False, _nrt=False, **options)
    if not numba.config.DISABLE_JIT:
        dispatcher.__class__ = _Part
    return dispatcher
