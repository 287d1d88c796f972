"""The places where the gazette is silent or damaged, and what we chose. Opinions name those they rely on."""

from collections.abc import Iterable

READINGS = {
    "R1": "A RDPmg é o produto das RDP mensais elevado a DAC/n, como impresso em 2008 e 2009.",
    "R2": "A TJLPmg é a média geométrica das TJLP, ponderada pelos dias de vigência de cada uma.",
    "R3": "A atualização inclui o seu primeiro dia e exclui o dia do pagamento.",
    "R4": "Na atualização, a RDP de cada mês incide na proporção dos dias úteis do mês.",
    "R5": "A atualização pela TJLP é dividida a cada mudança de taxa e de ano, cada ano com o seu DAC.",
    "R6": "A atualização do IHCD usa os dias do período de atualização (nda), embora se tenha impresso n.",
    "R7": "Erros de impressão da fórmula publicada foram corrigidos.",
    "R8": "Nenhum fator é arredondado. EQL e EQL1 são arredondadas ao centavo, com a metade afastando-se de "
    "zero; EQL2 e EQA partem desses valores, e a EQA é arredondada uma só vez.",
    "R9": "Acima do limite, as MSD são reduzidas na mesma proporção até caber no saldo que os pedidos "
    "anteriores deixaram, desprezadas as frações de centavo.",
    "R10": "O custo de uma migração é a EQL que os montantes renderiam no último período encerrado.",
    "R11": "Os prazos seguem o calendário bancário, descontados os dias sem expediente registrados pela STN.",
    "R12": "Havendo várias planilhas, a atualização começa no primeiro prazo descumprido pela STN cuja "
    "correção tenha chegado a tempo; não havendo, no prazo da planilha atestada.",
    "R13": "Um encargo de “TJLP + x” é a TJLPmg do período somada a x.",
    "R14": "Os dias de suspensão não são atualizados, salvo registro em contrário.",
    "R15": "A “Data da Atualização” da planilha é o dia de pagamento até o qual se calcula a EQA.",
}


def in_order(readings: Iterable[str]) -> tuple[str, ...]:
    chosen = set(readings)
    return tuple(reading for reading in READINGS if reading in chosen)
