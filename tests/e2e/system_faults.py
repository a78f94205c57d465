"""Drives system_faults.cpp."""

from support import BIN


class SystemFaults:
    """Applies to the programs that are started with `env`."""

    def __init__(self, folder):
        self.file, self.log = folder / "fault", folder / "fault.log"
        self.env = {"LD_PRELOAD": str(BIN.parent / "libsystem-faults.so"),
                    "SYSTEM_FAULT_FILE": str(self.file), "SYSTEM_FAULT_LOG": str(self.log),
                    "ASAN_OPTIONS": "verify_asan_link_order=0"}

    def set(self, kind, argument):
        draft = self.file.with_suffix(".new")
        draft.write_text(f"{kind} {argument}")
        draft.replace(self.file)

    def clear(self):
        self.file.unlink()

    def failed_accepts(self):
        return self.log.stat().st_size if self.log.exists() else 0
