"""What a column's name says about it, in English and some other languages' common words."""

import re
from functools import lru_cache
from typing import Literal

from stree_core.features.derive.normalise import fold_text

Meaning = Literal[
    "label",
    "leak",
    "birth",
    "time",
    "amount",
    "count",
    "trait",
    "resource",
    "counterparty",
    "account",
    "object",
    "post",
    "event",
    "sender",
    "receiver",
    "text",
]

# A name takes the first meaning that any of its words has: `user_country` is a trait, `user_ip` a
# resource and `order_user_id` an account. Words are written without case or accents.
_WORDS: dict[Meaning, str] = {
    "label": """label labels fraud fraudulent fraudster sybil spam spammer fake bot abuse abuser
        attack anomaly malicious chargeback cbk chargedback disputed banned truth scam laundering
        illicit betrug fraude frode etiqueta etikett мошенничество метка 欺诈 标签 不正""",
    "leak": """risk ring cluster verdict suspicious flagged blocked suspended blacklist blacklisted
        prediction predicted outcome decision reason score probability legit honest genuine alert
        investigation gang risiko riesgo risque risco rischio motivo grund риск 风险""",
    "birth": """birth birthday birthdate dob born expiry expires expiration geburt geburtsdatum
        nacimiento naissance nascimento nascita рождения 生日 出生 生年月日""",
    "time": """time timestamp datetime date ts dt at epoch day hour month year week weekday zeit
        zeitpunkt zeitstempel uhrzeit datum fecha hora heure horodatage tijd czas tarih
        дата время 时间 日期 日時 時刻 日付""",
    "amount": """amount amt gross price total subtotal balance fee cost tax discount revenue spend
        salary income usd eur gbp cents betrag preis summe importe monto precio montant prix valor
        preco importo prezzo bedrag prijs kwota tutar сумма цена 金额 价格 金額 価格""",
    "count": """count cnt bytes qty quantity duration length size weight rate ratio percent pct
        days seconds secs minutes ms millis latency elapsed distance km kb mb
        votes likes clicks visits attempts orders items anzahl menge cantidad
        quantite quantidade количество 数量""",
    "trait": """rating stars sex gender age browser country city state region province county zip
        zipcode postcode postal language lang locale timezone tz os platform version model brand
        agent useragent ua type kind category status channel campaign utm medium currency method
        direction network plan tier segment level colour color resolution screen carrier isp asn
        domain bin lat latitude lon lng longitude verified provider issuer nationality mcc job
        bewertung sterne geschlecht alter land stadt ort plz postleitzahl typ kategorie waehrung
        wahrung sexo genero edad idade pais ciudad cidade navegador tipo categoria estado moneda
        calificacion valoracion puntuacion nota cep sexe pays ville navigateur categorie statut
        sesso eta paese citta voto stad страна город пол возраст оценка браузер тип статус
        性别 年龄 国家 城市 评分 浏览器 类型 状态 性別 年齢 評価""",
    "resource": """device fingerprint fp ip ipv ipaddr email mail phone mobile tel telephone msisdn
        cell card cc pan iban address addr street cookie session imei imsi mac idfa gaid udid ssn
        passport password subnet hardware machine token instrument
        gerat geraet gerate geraete telefon handy karte
        adresse anschrift strasse dispositivo correo telefono movil celular tarjeta direccion
        appareil courriel carte telefone cartao endereco indirizzo carta apparaat telefoon adres
        urzadzenie cihaz устройство устройства телефон почта карта адрес
        设备 手机 电话 邮箱 地址 卡号 端末 デバイス 電話 メール 住所""",
    "counterparty": """counterparty counterpart receiver recipient payee beneficiary creditor peer
        friend followee inviter referred invited empfanger empfaenger gegenkonto receptor
        destinatario beneficiario destinataire beneficiaire ontvanger odbiorca получатель
        收款 对方 受取""",
    "account": """account acct acc user uid usr customer cust client member reviewer buyer shopper
        author player subscriber wallet profile visitor login handle nickname applicant guest rider
        voter follower cardholder person sender payer debtor originator konto kunde kunden nutzer
        benutzer absender auftraggeber mitglied usuario cuenta cliente remitente utilisateur compte
        expediteur conta remetente utente conto mittente gebruiker klant afzender uzytkownik klient
        kullanici musteri пользователь пользователя клиент клиента аккаунт отправитель
        用户 账号 账户 客户 会员 付款 ユーザ 会員 顧客 アカウント""",
    "object": """item product prod sku asin restaurant business merchant seller vendor shop store
        listing app movie film book song track video game hotel page url hashtag article ad offer
        coupon promo voucher retweeted retweet artikel produkt handler haendler producto
        articulo tienda comercio produit marchand produto loja prodotto urun товар товара продукт
        商品 产品 商户 店铺 店舗""",
    "post": "tweet post comment review message photo story thread",
    "event": """transaction txn tx trans order transfer payment event connection request row index
        idx record line invoice receipt booking log unnamed seq signup registration bestellung
        bestell transaktion buchung pedido transaccion commande transacao ordine заказ заказа
        订单 交易 流水 序号 注文""",
    "sender": "sender payer from source src orig origin von origen origem",
    "receiver": "to target dst dest destination nach ziel destino",
    "text": """name firstname lastname surname title text description summary note notes body memo
        vorname nachname nombre apellido nom prenom nome naam имя 姓名 名前""",
}
_PHRASES: dict[str, Meaning] = {  # whole names that their words misrepresent, in alphabetical order
    "id login": "event",
    "id referrer": "counterparty",
    "id method payment": "resource",
    "address wallet": "account",
    "referrer url": "trait",
    "referrer": "trait",
}


def word_set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_BY_MEANING = {meaning: word_set(words) for meaning, words in _WORDS.items()}
_ID_WORDS = word_set("id uuid guid no nr num number nummer numero key code hash ref")
_KNOWN = frozenset().union(*_BY_MEANING.values(), _ID_WORDS, ("is", "value", "old", "new"))
_UNSPACED = [word for word in sorted(_KNOWN) if word >= "\u3040"]  # Chinese and Japanese
_PHONE_WORDS = word_set(
    """phone mobile tel telephone msisdn cell telefon handy telefono movil celular telefone telefoon
    телефон 手机 电话 電話"""
)
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_MEANINGLESS = re.compile(r"(?:c|col|column|field|f|v|var|x|attr|feature|spalte)?[ _]?\d+|[a-z]")
_LAST_DIGITS = re.compile(
    r"last[\W_]*(?:[2-6](?!\d|[\W_]*[dhmw])|four)", re.IGNORECASE
)  # of a card
_SHORTEST_PART = 3  # letters, of a word found inside another, `id` and `ip` aside


@lru_cache(maxsize=4096)
def words_of(name: str) -> frozenset[str]:
    """The words in `deviceId`, `Device ID`, `deviceid` or `Kundennummer`."""
    folded = fold_text(_WORD_BREAK.sub(" ", name)).replace("e-mail", "email")
    written = re.findall(r"[^\W\d_]+", folded)
    inside = [word for word in _UNSPACED if word in folded]
    return frozenset([*inside, *(part for word in written for part in _parts(word) or [word])])


def meaning_of(name: str) -> Meaning | None:
    words = words_of(name)
    phrase = " ".join(sorted({"id" if word in _ID_WORDS else word for word in words}))
    if phrase in _PHRASES:
        return _PHRASES[phrase]
    if _LAST_DIGITS.search(name):
        return "trait"
    if "value" in words and words & (_BY_MEANING["event"] | {"purchase", "basket", "cart"}):
        return "amount"
    return next((meaning for meaning in _WORDS if words & _BY_MEANING[meaning]), None)


def mentions(name: str, meaning: Meaning) -> frozenset[str]:
    """The name's words that have this meaning, whatever its others mean."""
    return words_of(name) & _BY_MEANING[meaning]


def says_identifier(name: str) -> bool:
    return bool(words_of(name) & _ID_WORDS)


def says_only_identifier(name: str) -> bool:
    return says_identifier(name) and words_of(name) <= _ID_WORDS


def says_phone(name: str) -> bool:
    return bool(words_of(name) & _PHONE_WORDS)


def is_meaningless(name: str) -> bool:
    return _MEANINGLESS.fullmatch(name.lower()) is not None


def _parts(word: str) -> list[str] | None:
    """The known words that were run together to make this one, if it is made of nothing else."""
    if word in _KNOWN:
        return [word]
    if len(word) > 40:
        return None
    for cut in range(len(word) - 2, 1, -1):
        head, tail = word[:cut], word[cut:]
        if head in _KNOWN and _can_be_part(head):
            rest = _parts(tail) or (_parts(tail[1:]) if tail[0] == "s" else None)
            if rest and all(map(_can_be_part, rest)):
                return [head, *rest]
    return None


def _can_be_part(word: str) -> bool:
    return len(word) >= _SHORTEST_PART or word in ("id", "ip", "is", "nr", "no")
