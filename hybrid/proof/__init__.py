"""Writes certificates for `dbs_check`. docs/certificate-format.md describes the file."""

from hybrid.proof.certificate import Spool, assemble, check_certifiable, stated_model
from hybrid.proof.logger import Logger

__all__ = ["Logger", "Spool", "assemble", "check_certifiable", "stated_model"]
