"""Checking a bundle with nothing but the ledger's public key."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile

from ledger.checkpoint import Checkpoint
from ledger.errors import FormatError, SchemaError, TamperingError
from ledger.keys import KEY_KIND, ROLLBACK_KIND, Keyring
from ledger.note import VerifierKey
from ledger.report import Fault, Faults
from verifier.audit.bundle import layout, members
from verifier.audit.bundle.container import Container, open_container
from verifier.audit.bundle.guide import ONE_CASE_LIMITS
from verifier.audit.bundle.inclusion import ProvenEntries
from verifier.audit.bundle.layout import Manifest
from verifier.audit.bundle.opinions import opinion_faults
from verifier.audit.evidence import UNUSABLE, Evidence, why_unusable
from verifier.audit.inspection import as_signed
from verifier.audit.replay import Replay, replay_evidence
from verifier.calculation.brazilian import count
from verifier.installation.cores import Progress
from verifier.records import codec
from verifier.records.errors import RefusedError
from verifier.records.events.case import CASE_PREFIX, OpinionIssued

_LARGEST_OPINION = 1 << 30


@dataclass(frozen=True)
class Audit:
    intact: bool
    """Every byte is as exported, every proof holds and every calculation gives what was recorded."""
    contents_intact: bool
    """The same, but for the ZIP's own bytes. It stays true for a bundle that was only zipped again."""
    faults: tuple[Fault, ...]
    notes: tuple[str, ...]
    """What was not checked, or needs a person's attention."""
    manifest: Manifest | None
    checkpoint: str | None
    replay: Replay | None


def audit_bundle(
    path: Path,
    key: str,
    *,
    checkpoint: bytes | None = None,
    roots: Sequence[bytes] = (),
    read: Callable[[Evidence], object] = lambda evidence: None,
    progress: Progress | None = None,
) -> Audit:
    """`path` is the ZIP or its unpacked folder. `checkpoint` is an earlier one, and `roots` are in DER.

    `read` is given the entries once they are proven, while the bundle is still open.
    `progress` is of the replay.
    """
    earlier = None if checkpoint is None else Checkpoint.parse(as_signed(checkpoint))
    auditor = _Auditor(str(VerifierKey.parse(key)), earlier, roots)
    with suppress(_CannotGoOnError), auditor.stage("bundle_unreadable"), open_container(path) as container:
        auditor.examine(container, read, progress)
    return auditor.conclusion()


class _CannotGoOnError(Exception):
    """What comes next rests on something that failed."""


class _Auditor:
    def __init__(self, key: str, earlier: Checkpoint | None, roots: Sequence[bytes]) -> None:
        self._key, self._earlier, self._roots = key, earlier, roots
        self._faults = Faults()
        self._notes: list[str] = []
        self._manifest: Manifest | None = None
        self._checkpoint: Checkpoint | None = None
        self._replay: Replay | None = None

    @contextmanager
    def stage(self, code: str, context: str = "") -> Iterator[None]:
        try:
            yield
        except (TamperingError, FormatError, ValueError) as error:
            self._faults.add(
                code, context + (str(error) if isinstance(error, FormatError) else why_unusable(error))
            )
            raise _CannotGoOnError from error

    def examine(
        self, container: Container, read: Callable[[Evidence], object], progress: Progress | None
    ) -> None:
        keyring, manifest = self._authenticate(container)
        files = self._check_bytes(container, keyring, manifest)
        with TemporaryFile() as scratch:
            with self.stage("bad_proof"):
                self._checkpoint = keyring.open_checkpoint(
                    container.read(layout.CHECKPOINT, layout.SMALL).decode()
                )
                entries = ProvenEntries(container, self._checkpoint, manifest.case is None, scratch)
                self._check_scope(entries, keyring, manifest, files)
            self._check_opinions(entries, keyring, container, files)
            evidence = Evidence(
                entries, entries.entry, lambda sha: container.stream(files[sha]), manifest.case is None
            )
            self._replay = replay_evidence(evidence, progress=progress)
            read(evidence)
            self._check_earlier(entries, keyring, manifest)

    def conclusion(self) -> Audit:
        faults = tuple(self._faults.listed())
        sound = bool(self._replay and self._replay.identical)
        contents = sound and all(fault.code == "container_changed" for fault in faults)
        text = self._checkpoint.text if self._checkpoint else None
        notes = tuple(self._notes)
        return Audit(contents and not faults, contents, faults, notes, self._manifest, text, self._replay)

    def _authenticate(self, container: Container) -> tuple[Keyring, Manifest]:
        with self.stage("bad_signature", "A assinatura do pacote não confere. "):
            keyring = members.keyring_of(container, self._key)
            note = container.read(layout.MANIFEST, layout.SMALL).decode()
            statement = layout.open_signed(note, layout.OF_THE_MANIFEST, keyring)
            self._manifest = manifest = codec.decode(Manifest, statement.encode())
        if manifest.format != layout.FORMAT:
            raise SchemaError("O pacote é de uma versão mais nova do programa. Atualize o programa.")
        if manifest.case:
            self._notes += [f"Um pacote de um só processo não prova {limit}" for limit in ONE_CASE_LIMITS]
        return keyring, manifest

    def _check_bytes(self, container: Container, keyring: Keyring, manifest: Manifest) -> dict[str, str]:
        """Gives the member of each cited file, by its hash."""
        if container.trailer is None:
            self._notes.append("Foi conferida uma pasta: o conteúdo, e não o arquivo ZIP de onde saiu.")
        elif not members.sealed(container.trailer, keyring):
            self._faults.add(
                "container_changed", "O ZIP não é o exportado: foi alterado ou compactado de novo."
            )
        with self.stage("member_changed"):
            sums = members.listed(container, manifest)
        spoilt = list(members.spoilt(container, sums))
        for fault in (*members.surplus(container, sums), *spoilt):
            self._faults.add(fault.code, fault.message)
        if spoilt:
            raise _CannotGoOnError
        return {sha: name for name, sha in sums.items() if name.startswith(layout.FILES)}

    def _check_scope(
        self, entries: ProvenEntries, keyring: Keyring, manifest: Manifest, files: dict[str, str]
    ) -> None:
        """STN signs the manifest, so what it says is held against the entries too."""
        total, cases, keys = 0, set(), []
        for entry in entries:
            total += 1
            if missing := set(entry.files) - files.keys():
                raise TamperingError(
                    f"O arquivo {min(missing)}, do registro {entry.index}, não está no pacote."
                )
            if entry.subject.startswith(CASE_PREFIX):
                cases.add(entry.subject.removeprefix(CASE_PREFIX))
            elif entry.kind == KEY_KIND:
                keys.append(entry)
            elif entry.kind == ROLLBACK_KIND:
                reason = entry.body.get("reason")
                self._notes.append(f"O registro {entry.index} reconhece a perda de registros: {reason}")
        if Keyring.unanchored(keys) != keyring:
            raise TamperingError(f"As chaves de {layout.KEYS} não são as dos registros.")
        held = (total, len(files), self._checkpoint and self._checkpoint.size)
        if held != (manifest.entries, manifest.files, manifest.size) or (
            manifest.case and cases != {manifest.case}
        ):
            raise TamperingError("O pacote não traz o que o manifesto declara.")

    def _check_opinions(
        self, entries: ProvenEntries, keyring: Keyring, container: Container, files: dict[str, str]
    ) -> None:
        by_test = by_real = 0
        for entry in (entry for entry in entries if entry.kind == OpinionIssued.KIND):
            try:
                issued = OpinionIssued.model_validate(entry.body)
                by_test, by_real = by_test + issued.test_certificate, by_real + (not issued.test_certificate)
                pdf = container.read(files[issued.file.sha256], _LARGEST_OPINION)
                faults = list(opinion_faults(issued, pdf, str(keyring.keys[0]), self._roots, entries.extends))
            except UNUSABLE as error:
                faults = [why_unusable(error)]
            for fault in faults:
                self._faults.add("bad_opinion", f"Parecer do registro {entry.index}: {fault}", entry.index)
        if by_test:
            self._notes.append(f"Há {_opinions(by_test)} com certificado de teste, sem valor legal.")
        if by_real and not self._roots:
            self._notes.append(
                f"A cadeia do certificado de {_opinions(by_real)} não foi conferida (use --trust)."
            )

    def _check_earlier(self, entries: ProvenEntries, keyring: Keyring, manifest: Manifest) -> None:
        if (earlier := self._earlier) is None:
            self._notes.append(
                "Só um ponto de controle anterior, guardado fora da STN, mostra que o livro não foi "
                "reescrito e assinado de novo (--checkpoint)."
            )
        elif earlier.size > manifest.size:
            self._faults.add(
                "rolled_back",
                f"O pacote cobre {manifest.size} registros, e o ponto de controle informado, {earlier.size}: "
                "ou o pacote é anterior a ele, ou o livro foi restaurado de uma cópia antiga.",
            )
        else:
            with self.stage("bad_signature"):
                extends = entries.extends(keyring.open_checkpoint(earlier.text))
            if extends is False:
                message = f"Os primeiros {earlier.size} registros não são os do ponto de controle informado."
                self._faults.add("history_rewritten", f"{message} A história foi reescrita.")
            elif extends is None and self.conclusion().intact:
                raise RefusedError(
                    f"O pacote não traz a prova de consistência desde {earlier.size} registros. "
                    "Peça-o de novo com `aferidor export --checkpoint`, ou peça o do livro inteiro."
                )


def _opinions(amount: int) -> str:
    return count(amount, "parecer", "pareceres")
