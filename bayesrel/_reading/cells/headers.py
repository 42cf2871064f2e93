"""What a column's name says it holds, in the languages that trackers and spreadsheets come in."""

from __future__ import annotations

import functools
import re
import unicodedata

from bayesrel._data.axis import find_unit
from bayesrel._data.severities import GRADES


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


def vocabulary(entries: str) -> re.Pattern[str]:
    """Whole words; a star matches any ending, and a star on both sides matches anywhere."""
    patterns = [re.escape(fold(entry)).replace(r"\*", r"\S*").replace("_", " ") for entry in entries.split()]
    return re.compile(rf"(?<!\S)(?:{'|'.join(patterns)})(?!\S)")


CREATED = vocabulary(
    "creat* créé* crea* criad* criação erstell* angelegt aangemaakt gemaakt aanmaak* oprettet opprettet "
    "skapa* luotu loodud létrehoz* stofnað búið_til utworz* vytvoř* oluştur* созда* створ* δημιουργ* đã_tạo "
    "ngày_tạo *สร้าง* *作成* *创建* *建立* *創建* *만듦* *만든* *생성* opendate"
)
FOUND = vocabulary(
    "opened open_date date_open* submit* reported report_date found detect* discover* raised logged filed "
    "entered occur* failure_date failure_time gemeldet erfasst eröffnet soumis* signalé* enviad* envío "
    "dodano *등록* *발견* *登録* *起票* *提交* *発見* *発生* *发现* meldungsdatum melde* gefunden "
    "first_seen "
    "abertura apertura ouverture открытия"
)
_RESOLVED = (
    "resol* fix* corrected repaired erledigt* gelöst* behoben* corrig* correg* resuel* risol* corrett* "
    "opgelost løst löst ratkaistu megoldva rozwiąz* napraw* vyřeš* çözül* çözüm* rezolv* реш* исправл* "
    "виріш* *解決* *解决* *修正* *修复* *해결* *조치*"
)
_CLOSED = (
    "clos* done complet* finish* geschlossen* abgeschlossen* fermé* fermeture clôtur* cerrad* cierre "
    "fechado* fechamento concluíd* chius* gesloten lukket stängd suljettu lezár* zamkni* uzavř* kapan* "
    "finaliz* terminé* avslut* afsluttet afgerond выполнен* заверш* виконан* *结案* *クローズ* închis* "
    "закры* закрит* затвор* *終了* *完了* *关闭* *關閉* *完成* *완료* *종료*"
)
_CHANGED = (
    "updat* modif* chang* edited due deadline last* viewed delta merged verified start_date target "
    "aktualis* geändert fällig* mise_à_jour mis_à_jour échéance actualiz* atualiz* aggiorn* bijgewerkt "
    "обновл* *更新* *수정* *업데이트* *변경*"
)
RESOLVED, CLOSED, CHANGED = map(vocabulary, (_RESOLVED, _CLOSED, _CHANGED))
NOT_CREATED = vocabulary(f"{_RESOLVED} {_CLOSED} {_CHANGED}")
REOPENED = vocabulary(
    "reopen* re_open* reactivated returned bounced failed_retest* retest_failed failed_fix* "
    "wiedereröffn* wieder_geöffnet erneut_geöffnet rouvert* réouvert* reabiert* "
    "reapert* reabert* riapert* heropend переоткрыт* *再オープン* *再开* *重开* *重新打开* *재오픈*"
)
DATE = vocabulary(
    "date dates ts epoch datetime timestamp when datum fecha data дата *날짜* *일자* *日付* *日期* period"
)
PERIOD_START = vocabulary("start* begin* commenc* from week_of ab")
PERIOD_END = vocabulary("end ending ended ends until to bis")
ISSUE_TYPE = vocabulary(
    "issue_type issuetype work_item_type type tracker vorgangstyp* tipo typ* tip ärendetyp probleemtype "
    "sakstype тип *유형* *タイプ* *类型* *類型*"
)
IDENTIFIER = vocabulary(
    "id iid key issue_key number clé schlüssel vorgangsschlüssel clave chave chiave klucz ключ *키 *キー "
    "*关键字"
)
VERSION = vocabulary(
    "*version* versão versões versie* versjon* versio* versiune* verzió* verze verzia wersj* sürüm* útgáf* "
    "верси* версі* έκδοση phiên_bản *バージョン* *版本* *버전* release releases milestone* meilenstein* "
    "jalon* hito* mijlpa* веха этап *マイルストーン* *里程碑* *마일스톤* found_in "
    "fix_in fixed_in doelversie*"
)
OTHER_VERSION = vocabulary(
    "os bs so se ос osバージョン os版本 操作系统版本 operating betriebssystem* système sistema browser java "
    "jdk python firmware api schema note* date datum blocker"
)
RESOLUTION = vocabulary(
    "resolution resolución resolução risoluzione lösung auflösung oplossing rozwiązanie řešení решение "
    "резолюция 解決状況 解决结果 해결책 state_reason"
)
TITLE = vocabulary(
    "summary title subject description short_desc zusammenfassung thema titel résumé resumen 标题 件名"
)
TRACKER_ONLY = vocabulary(
    "summary title subject status state assignee reporter priority short_desc zusammenfassung thema résumé"
)
TOTAL_ROW = vocabulary(
    "total* grand_total sum sums subtotal overall summe gesamt* insgesamt somme suma soma somma totaal "
    "summa razem celkem итого всего *합계* *총계* 계 *合計* *合计* *总计*"
)
_CUMULATIVE = vocabulary(
    "cum cumul* accum* acumul* kumul* cumm* total* running ytd gesamt* summe to_date so_far накоп* *누적* "
    "*累積* *累计* *累計*"
)
_GAP = vocabulary(
    "interval* between interfailure inter_failure interarrival inter_arrival tbf gap* since_last "
    "since_previous length duration abstand zwischen* dauer entre durée интервал* *간격* *間隔* *间隔*"
)
_TIME = vocabulary(
    "time times elapsed period* *zeit *zeitpunkt temps tiempo tempo tijd czas время *시간* *시각* *時間* "
    "*時刻* *时间* cpu sprint iteration"
)
FAILURE = vocabulary(
    "failure* fault* defect* bug* error* issues incident* crash* found detected *fehler* ausfälle défaut* "
    "défaillance* anomalie* erreur* panne* fallo* falla* falha* defeito* erro* difett* guast* fouten "
    "bevinding* fel fejl feil virhe* hiba* hata* chyb* błęd* ошиб* отказ* дефект* *고장* *결함* *오류* "
    "*故障* *障害* *不具合* *バグ* *缺陷*"
)
_COUNT = vocabulary(
    "count counts number_of no_of num_of frequency anzahl nombre cantidad aantal antal antall počet sayısı "
    "liczba количество *건수* *개수* *件数* *数量* *수 *数"
)
_INDEX = vocabulary("number no nr num n index id nummer numéro номер *번호* *番号* *序号* *编号* *編號*")
STOCK = vocabulary(
    "pending active unfixed open remaining backlog outstanding unresolved left offen* ouvert* abiert* "
    "pendiente* pendente* aberto* aperti открыты* *遗留* *残* *미해결* *잔여*"
)
_PER = vocabulary("per pro par por")
_MANY = vocabulary("failures faults defects bugs errors issues incidents crashes")
_ONE = vocabulary("failure fault defect bug error incident crash")
_NEWS = vocabulary("found detected discovered reported new opened raised logged arrival* inflow")
PER_PERIOD = vocabulary(
    "new neue* nouve* nuev* per pro par por this daily weekly monthly *新規* *新增* *신규*"
)
GRADE = vocabulary(" ".join(sorted({*GRADES, "blockers", "sev"} - {"crash", "text", "block", "normal"})))
PART = vocabulary(
    "severity sev priority prio component* module* subsystem area category class type kind tester team "
    "schweregrad prioritat priorité gravité sévérité severidad gravedad prioridad* komponente modul "
    "*重要度* *優先度* *严重* *优先级* *심각도* *우선순위*"
)
SERIES = vocabulary("project projekt projet proyecto product system dataset data_set series release version")
_CODE = vocabulary(
    "*code codigo key level rank phase stage build revision rev status state line points weight origin "
    "cause owner *klasse *kategorie *stufe fehlernummer fehlerart *コード* *種別* *分類* *코드*"
)
_DERIVED = vocabulary(
    "rate ratio density percent* pct average avg mean kloc expected predicted planned estimate* forecast* "
    "fitted cost age reopen* duplicate* rejected *率 *密度* *予定* *予測* *計画*"
)
_OTHER_THINGS = vocabulary(
    "test tests testcase* cases runs executed passed comment* vote* watch* attachment* reaction* users "
    "testers staff people lines loc commits builds effort coverage testfall* *実施* *消化* *項目* *用例* "
    "*次数* casos"
)
_TALLY_FILLER = vocabulary("of in still week day month")
_UNIT_WORDS = {
    "working days": vocabulary("working_day* work_day* workday* business_day* arbeitstag*"),
    "seconds": vocabulary("sekunde* seconde* segundo* 초 秒"),
    "minutes": vocabulary("minuten minuto* 분 分"),
    "hours": vocabulary("*stunde* heure* hora* ore uur час*"),
    "days": vocabulary("tag tage jour* día* giorn* dag* день дни 일 日 天"),
    "weeks": vocabulary(
        "*woche* kw cw semaine* semana* settiman* vecka uge uke tydzień týden hafta недел* тиждень "
        "주 주차 週 周"
    ),
    "months": vocabulary("monat* mois mes meses mese maand månad miesiąc měsíc месяц* 월 月"),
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
_EXACT |= {"indicator": "indicator", "ttf": "time", "mtbf": "other"}
_EXACT |= dict.fromkeys(["neu", "neue", "eroffnet", "gemeldet", "nouveaux", "nuevos", "novos"], "count")
_EXACT |= dict.fromkeys(
    ["opened", "created", "new", "arrivals", "inflow", "reported", "raised", "submitted", "tickets"], "count"
)


def unit_in(name: str) -> str | None:
    """The unit in a name such as ``Failure time (hours)``, ``time_h`` or ``Week``."""
    text = words(name)
    for known, pattern in _UNIT_WORDS.items():
        if pattern.search(text):
            return known
    # A letter that comes first is a symbol, as in s_i.
    parts = [word for place, word in enumerate(text.split()) if place or len(word) > 1]
    return next(filter(None, map(find_unit, reversed(parts))), None)


def unit_of(text: str) -> str | None:
    """The unit in a text that can be nothing else, such as the ``h`` below a header or after a number."""
    return unit_in(f"in {text}")


def is_cumulative(name: str) -> bool:
    return bool(_CUMULATIVE.search(words(name)))


def _is_code(text: str) -> bool:
    """Defect severity is a code; Severity 1, Build failures and Defects in release are not."""
    found = next(filter(None, (each.search(text) for each in (_CODE, PART, VERSION))), None)
    if not found or _COUNT.search(text) or re.search(r"(?<![\d ]) ?\d+$", text):
        return False
    is_last = found.end() == len(text) and len(text.split()) < 3
    return is_last or not _MANY.search(text)


def _counts_by_period(name: str) -> bool:
    """Defects per week and Failures in interval are counts; Failure time and Days to failure are not."""
    text = words(name.replace("/", " per "))
    if _MANY.match(text.removeprefix("cumulative ")) and re.search(r" (?:in|by|each) ", text):
        return True
    return bool(FAILURE.search(text) and (_COUNT.search(text) or _PER.search(text) or "this" in text.split()))


@functools.lru_cache(maxsize=4096)
def role(name: str) -> str:
    """One of index, time, interval, count, cumulative, indicator, code and other; nothing if unknown."""
    if (text := words(name)) in ("n t", "m t"):
        return "cumulative"
    if (bare := words(re.sub(r"[(\[].*", "", name[:200]))) in _EXACT:
        return _EXACT[bare]
    cumulative, failures, by_period = is_cumulative(name), FAILURE.search(text), _counts_by_period(name)
    if _GAP.search(text) and not cumulative and not by_period and not _PER.search(text):
        return "index" if _INDEX.search(text) else "time" if PERIOD_END.search(text) else "interval"
    if NOT_CREATED.search(text) or STOCK.search(text) or REOPENED.search(text):
        return "other"
    if (_TIME.search(text) or unit_in(name) or (cumulative and _GAP.search(text))) and not by_period:
        return "time"
    if _DERIVED.search(text) or "%" in name:
        return "other"
    if not cumulative and _is_code(text):
        return "code"
    if _OTHER_THINGS.search(text) and not (failures or "fail" in text or text.startswith("test n")):
        return "other"
    if cumulative:
        return "cumulative"
    if _COUNT.search(text):
        return "count"
    if _INDEX.search(text) and not (failures and failures[0].endswith("s")):
        return "index"
    return "count" if failures else ""


def names_one_failure(name: str) -> bool:
    """Whether the name is like Defect or Error, whose numbers may be ids or codes as well as counts."""
    text = words(name)
    return bool(_ONE.search(text)) and not any(each.search(text) for each in (_MANY, _COUNT, _NEWS, _PER))


def counts_something_else(name: str) -> bool:
    """Whether the name is like Ticket count: surely a count, but not surely of failures."""
    text = words(name)
    return bool(_COUNT.search(text) and _COUNT.sub("", text).strip() and not FAILURE.search(text))


def tallies_only(name: str, what: re.Pattern[str]) -> bool:
    """Whether the name is like Fixed or Total bugs fixed, and not like Fix time or Tests closed."""
    text = words(name)
    rest = what.sub("", text)
    if rest == text or "%" in name or any(each.search(rest) for each in (_DERIVED, _TIME, _OTHER_THINGS)):
        return False
    for filler in (what, FAILURE, _COUNT, _CUMULATIVE, PER_PERIOD, _INDEX, _TALLY_FILLER):
        text = filler.sub("", text)
    return not text.strip()


def is_known(name: str) -> bool:
    patterns = (CREATED, FOUND, NOT_CREATED, DATE, ISSUE_TYPE, IDENTIFIER, TRACKER_ONLY)
    return len(name) < 60 and (
        role(name) not in ("", "code", "other") or any(pattern.search(words(name)) for pattern in patterns)
    )


def known_words(text: str) -> int:
    return sum(is_known(cell) for cell in re.split(r'[,;\t\n"]', text)[:500] if not cell.isascii())
