from datetime import date, datetime, timedelta

import pytest
from babel.dates import format_date
from pytest import approx
from samples import DAYS, MOMENTS
from support import INPUTS

import bayesrel as br


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d %H:%M:%S UTC", "%Y-%m-%dT%H:%M:%S.000+0000", "%d/%b/%y %I:%M %p", "%d.%m.%Y %H:%M",
        "%d.%m.%y %H.%M", "%m/%d/%Y %I:%M:%S %p", "%d/%m/%y %H:%M", "%y/%m/%d %H:%M", "%Y/%m/%d %H:%M",
        "%b %d, %Y %I:%M%p", "%a, %d %b %Y %H:%M:%S GMT", "%A, %B %d, %Y at %I:%M %p", "%d-%b-%Y %H:%M",
        "%Y年%m月%d日 %H:%M", "%Y. %m. %d. %H:%M", "%Y-%m-%d %H:%M PST",
    ],
)  # fmt: skip
def test_forms_of_dates(read_text, form):
    text = "id;Created\n" + "".join(f"{i};{moment.strftime(form)}\n" for i, moment in enumerate(MOMENTS))
    assert read_text(text).times == approx(DAYS)


JIRA = {
    "de": "Erstellt", "fr": "Création", "es": "Creada", "pt": "Criado", "it": "Creato",
    "nl": "Aangemaakt", "sv": "Skapad", "da": "Oprettet", "nb": "Opprettet", "fi": "Luotu",
    "et": "Loodud", "is": "Stofnað", "pl": "Utworzono", "cs": "Vytvořeno", "sk": "Vytvorené",
    "hu": "Létrehozva", "ro": "Creat", "tr": "Oluşturuldu", "ru": "Создано", "uk": "Створено",
    "ja": "作成日", "ko": "만듦", "zh": "已创建", "th": "สร้างแล้ว", "vi": "Đã tạo",
}  # fmt: skip


@pytest.mark.parametrize("language", JIRA)
def test_jira_in_its_languages(read_text, language):
    days = [date(2024, month, 14) for month in range(1, 13)]
    rows = [
        f"A-{i},{format_date(day, 'dd/MMM/yy', locale=language)} 6:00 PM,31/12/24 9:00 AM"
        for i, day in enumerate(days)
    ]
    data = read_text("\n".join([f"x,{JIRA[language]},y", *rows]))
    assert data.times == approx([(day - days[0]).days + 0.75 for day in days])


def test_half_days_offsets_and_serial_numbers(read_text):
    for cells in (
        ["2025-02-03 오전 6:00", "2025-02-03 오후 6:00"],
        ["03/feb/25 6:00 a. m.", "03/feb/25 6:00 p. m."],
        ["2025-02-03T08:00:00+02:00", "2025-02-03T13:00:00-0500"],
        ["45691.25", "45691.75"],
        ["1738562400", "1738605600"],
    ):
        data = read_text("id,created\n" + "".join(f"{i},{cell}\n" for i, cell in enumerate(cells)))
        assert (data.start, list(data.times)) == (datetime(2025, 2, 3), approx([0.25, 0.75]))


def test_another_column_or_an_option_settles_day_and_month(read_text):
    assert read_text("id,created,updated\n1,01/02/2025,20/03/2025\n2,03/02/2025,20/03/2025\n").end == 3
    assert [
        br.read(INPUTS / "ambiguous-dates.csv", date_order=order).start.month for order in ("dmy", "mdy")
    ] == [2, 1]


def test_today_includes_today(read_text):
    assert read_text(f"id,created\n1,{date.today() - timedelta(days=9)} 10:00\n", end="today").end == 10
