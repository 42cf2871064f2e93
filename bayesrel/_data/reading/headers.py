"""What a column's name says it holds, in the languages that trackers and spreadsheets come in."""

from __future__ import annotations

import functools
import re
import unicodedata

from ..axis import find_unit


def fold(text: str) -> str:
    """Without case or accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return unicodedata.normalize(
        "NFC", "".join(letter for letter in letters if not "\u0300" <= letter <= "\u036f")
    )


@functools.lru_cache(maxsize=4096)
def words(name: str) -> str:
    """A name as folded words: ``createdAt`` and ``Created_At`` both give ``created at``."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name[:200]).replace("#", " number ")
    return " ".join(re.sub(r"[\s_!-/:-@\[-`{-~°º№\u200b\ufeff]", " ", fold(spaced)).split())


def _vocabulary(entries: str) -> re.Pattern[str]:
    """Whole words; a star matches any ending, and a star on both sides matches anywhere."""
    patterns = [re.escape(fold(entry)).replace(r"\*", r"\S*").replace("_", " ") for entry in entries.split()]
    return re.compile(rf"(?<!\S)(?:{'|'.join(patterns)})(?!\S)")


CREATED = _vocabulary(
    "creat* créé* crea* criad* criação erstell* angelegt aangemaakt gemaakt aanmaak* oprettet opprettet "
    "skapa* luotu "
    "loodud létrehoz* stofnað búið_til utworz* vytvoř* oluştur* созда* створ* δημιουργ* đã_tạo ngày_tạo "
    "*สร้าง* "
    "*作成* *创建* *建立* *創建* *만듦* *만든* *생성* opendate"
)
FOUND = _vocabulary(
    "opened open_date date_open* submit* reported report_date found detect* discover* raised logged filed "
    "entered occur* "
    "failure_date failure_time gemeldet erfasst eröffnet soumis* signalé* enviad* envío dodano *등록* *발견* "
    "*登録* *起票* *提交*"
)
NOT_CREATED = _vocabulary(
    "updat* modif* chang* edited clos* resol* fix* done complet* due deadline last* viewed delta merged "
    "verified start_date "
    "target aktualis* geändert geschlossen erledigt gelöst behoben fällig* mise_à_jour mis_à_jour fermé* "
    "corrig* échéance "
    "actualiz* atualiz* resuel* cerrad* aggiorn* risol* bijgewerkt "
    "обновл* реш* *更新* *解決* *解决* *수정* *해결* "
    "*업데이트* *변경*"
)
DATE = _vocabulary(
    "date dates datetime timestamp when datum fecha data дата *날짜* *일자* *日付* *日期* period"
)
PERIOD_START = _vocabulary("start* begin* commenc* from week_of ab")
PERIOD_END = _vocabulary("end ending ended ends until to bis")
ISSUE_TYPE = _vocabulary(
    "issue_type issuetype work_item_type type tracker vorgangstyp* tipo typ* tip ärendetyp probleemtype "
    "sakstype тип *유형* *タイプ* *类型* *類型*"
)
IDENTIFIER = _vocabulary(
    "id iid key issue_key number clé schlüssel vorgangsschlüssel clave chave chiave klucz "
    "ключ *키 *キー *关键字"
)
VERSION = _vocabulary(
    "*version* versão versões versie* versjon* versio* versiune* verzió* verze verzia wersj* sürüm* útgáf* "
    "верси* версі* έκδοση phiên_bản *バージョン* *版本* *버전* release releases milestone* "
    "meilenstein* jalon* hito* mijlpa* веха этап *マイルストーン* *里程碑* *마일스톤* found_in"
)
OTHER_VERSION = _vocabulary(
    "os bs so se ос osバージョン os版本 操作系统版本 operating betriebssystem* système sistema browser "
    "java jdk python firmware api schema note* date datum blocker"
)
TRACKER_ONLY = _vocabulary(
    "summary title subject status state assignee reporter priority short_desc zusammenfassung thema résumé"
)
TOTAL_ROW = _vocabulary(
    "total* grand_total sum sums subtotal overall summe gesamt* insgesamt somme suma soma somma totaal "
    "summa razem celkem "
    "итого всего *합계* *총계* 계 *合計* *合计* *总计*"
)
_CUMULATIVE = _vocabulary(
    "cum cumul* accum* acumul* kumul* cumm* total* running gesamt* summe to_date so_far накоп* *누적* *累積* "
    "*累计* *累計*"
)
_GAP = _vocabulary(
    "interval* between interfailure inter_failure interarrival inter_arrival tbf gap* since_last "
    "since_previous length duration "
    "abstand zwischen* dauer entre durée интервал* *간격* *間隔* *间隔*"
)
_TIME = _vocabulary(
    "time times elapsed period* *zeit *zeitpunkt temps tiempo tempo tijd czas "
    "время *시간* *시각* *時間* *時刻* *时间* "
    "cpu sprint iteration kw"
)
_FAILURE = _vocabulary(
    "failure* fault* defect* bug* error* issues incident* crash* found detected *fehler* ausfälle défaut* "
    "défaillance* "
    "anomalie* erreur* panne* fallo* falla* falha* defeito* erro* difett* guast* fouten błęd* ошиб* отказ* "
    "дефект* "
    "*고장* *결함* *오류* *故障* *障害* *不具合* *バグ* *缺陷*"
)
_COUNT = _vocabulary(
    "count counts number_of no_of num_of frequency anzahl nombre cantidad aantal liczba количество *건수* "
    "*개수* *件数* *数量* *수 *数"
)
_INDEX = _vocabulary("number no nr num n index id nummer numéro номер *번호* *番号* *序号*")
_STOCK = _vocabulary("open remaining backlog outstanding unresolved left offen* ouvert*")
_PER = _vocabulary("per pro par por")
_UNIT_WORDS = {
    "working days": _vocabulary("working_day* work_day* workday* business_day* arbeitstag*"),
    "seconds": _vocabulary("sekunde* seconde* segundo* 초 秒"),
    "minutes": _vocabulary("minuten minuto* 분 分"),
    "hours": _vocabulary("*stunde* heure* hora* ore uur час*"),
    "days": _vocabulary("tag tage jour* día* giorn* dag* день дни 일 日 天"),
    "weeks": _vocabulary("*woche* semaine* semana* settiman* недел* 주 주차 週 周"),
    "months": _vocabulary("monat* mois mes meses mese месяц* 월 月"),
}
_EXACT = {
    "fn": "index",
    "i": "index",
    "if": "interval",
    "ft": "time",
    "t": "time",
    "fc": "count",
    "cfc": "cumulative",
}
_EXACT |= {"indicator": "indicator", "ttf": "time", "mtbf": ""}
_EXACT |= dict.fromkeys(["opened", "created", "new", "reported", "raised", "submitted", "tickets"], "count")


def unit_in(name: str) -> str | None:
    """The unit in a name such as ``Failure time (hours)``, ``time_h`` or ``Week``."""
    text = words(name)
    for known, pattern in _UNIT_WORDS.items():
        if pattern.search(text):
            return known
    parts = text.split()
    return next(
        (unit for word in reversed(parts) if len(word) + len(parts) > 2 and (unit := find_unit(word))), None
    )


def is_cumulative(name: str) -> bool:
    return bool(_CUMULATIVE.search(words(name)))


def role(name: str) -> str:
    """``index``, ``time``, ``interval``, ``count``, ``cumulative``, ``indicator``, or nothing."""
    if (text := words(name)) in ("n t", "m t"):
        return "cumulative"
    if (bare := words(re.sub(r"[(\[].*", "", name[:200]))) in _EXACT:
        return _EXACT[bare]
    cumulative, counted, failures = is_cumulative(name), _COUNT.search(text), _FAILURE.search(text)
    if _GAP.search(text) and not cumulative and not (counted and failures) and not _PER.search(text):
        return "index" if _INDEX.search(text) else "time" if PERIOD_END.search(text) else "interval"
    if NOT_CREATED.search(text) or _STOCK.search(text):
        return ""
    timed = _TIME.search(text) or unit_in(name) or (cumulative and _GAP.search(text))
    # "Defects per week" and "defects this week" are counts; "failure time" and "days to failure" are not.
    if timed and not (failures and (counted or _PER.search(text) or "this" in text.split())):
        return "time"
    if cumulative:
        return "cumulative"
    if counted:
        return "count"
    return (
        "index"
        if _INDEX.search(text) and not (failures and failures[0].endswith("s"))
        else "count"
        if failures
        else ""
    )


def is_known(name: str) -> bool:
    patterns = (CREATED, FOUND, NOT_CREATED, DATE, ISSUE_TYPE, IDENTIFIER, TRACKER_ONLY)
    return len(name) < 60 and bool(role(name) or any(pattern.search(words(name)) for pattern in patterns))


def known_words(text: str) -> int:
    return sum(is_known(cell) for cell in re.split(r'[,;\t\n"]', text)[:500] if not cell.isascii())
