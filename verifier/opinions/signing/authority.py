"""The client of an RFC 3161 timestamp authority."""

import httpx
from asn1crypto import cms, core, tsp
from pyhanko.sign.timestamps import TimeStamper

from verifier.opinions.signing.config import SigningError
from verifier.opinions.signing.envelope import read_timestamp

_TIMEOUT_SECONDS = 15
_MAX_REPLY_BYTES = 1 << 20


class Authority(TimeStamper):
    """Returns only tokens that are well signed and that stamp what was asked."""

    def __init__(self, url: str) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        try:
            self._url = httpx.URL(url)
        except httpx.InvalidURL as error:
            raise SigningError("O endereço da autoridade de carimbo do tempo é inválido.") from error
        if self._url.scheme not in ("http", "https"):
            raise SigningError("O endereço da autoridade de carimbo do tempo deve começar por http ou https.")

    async def async_timestamp(self, message_digest: bytes, md_algorithm: str) -> cms.ContentInfo:
        try:
            token = await super().async_timestamp(message_digest, md_algorithm)
            read_timestamp(token, message_digest)
        except SigningError:
            raise
        except Exception as error:  # asn1crypto parses lazily, and fails in many ways
            raise self._failure("devolveu uma resposta que não é um carimbo válido") from error
        return token

    async def async_request_tsa_response(self, req: tsp.TimeStampReq) -> tsp.TimeStampResp:
        try:
            reply = self._post(req.dump())
        except httpx.HTTPError as error:
            raise self._failure(f"não respondeu ({type(error).__name__})") from error
        # A refusal has no token, and asn1crypto's TimeStampResp cannot be read without one.
        status = tsp.PKIStatusInfo.load(core.Sequence.load(reply).contents).native
        if status["status"] != "granted":
            reasons = ", ".join(sorted(status["fail_info"] or [status["status"]]))
            raise self._failure(f"recusou o pedido ({reasons})")
        return tsp.TimeStampResp.load(reply)

    def _post(self, query: bytes) -> bytes:
        headers = {"Content-Type": "application/timestamp-query"}
        with httpx.stream(
            "POST", self._url, content=query, headers=headers, timeout=_TIMEOUT_SECONDS
        ) as reply:
            if reply.status_code != httpx.codes.OK:
                raise self._failure(f"respondeu com o erro HTTP {reply.status_code}")
            body = b""
            for chunk in reply.iter_bytes():
                body += chunk
                if len(body) > _MAX_REPLY_BYTES:
                    raise self._failure("devolveu uma resposta grande demais para ser um carimbo")
            return body

    def _failure(self, what: str) -> SigningError:
        place = self._url.netloc.decode()
        return SigningError(f"A autoridade de carimbo do tempo em {place} {what}. Nada foi assinado.")
