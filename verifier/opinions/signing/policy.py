"""ICP-Brasil's PAdES signature policies, version 1.3."""

from pyhanko.sign.ades.cades_asn1 import SignaturePolicyIdentifier

_AD_RB = ("RB", "2.16.76.1.7.1.11.1.3", "23e4be4b9b362172e4ebb0e72b86a133ece5aad843d8651c6e38a0ba3f08fc60")
_AD_RT = ("RT", "2.16.76.1.7.1.12.1.3", "21d6e8d9f85e5626dc71307337a7cabd6ffef8d085038746775cf0ce6ba4d3b5")


def icp_brasil_policy(*, timestamped: bool) -> SignaturePolicyIdentifier:
    name, oid, digest = _AD_RT if timestamped else _AD_RB
    address = f"http://politicas.icpbrasil.gov.br/PA_PAdES_AD_{name}_v1_3.der"
    policy = {
        "sig_policy_id": oid,
        "sig_policy_hash": {"digest_algorithm": {"algorithm": "sha256"}, "digest": bytes.fromhex(digest)},
        "sig_policy_qualifiers": [{"sig_policy_qualifier_id": "sp_uri", "sig_qualifier": address}],
    }
    return SignaturePolicyIdentifier({"signature_policy_id": policy})
