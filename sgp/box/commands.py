"""The console's command table, in the order of `HELP?` and of docs/reference/scpi.md."""

import re

from sgp.box.instrument import Instrument
from sgp.box.machine import KEYS
from sgp.box.scpi import SCPI_VERSION, Command, boolean, keyword, number, quoted, text
from sgp.box.settings import LineClock, Mode, Trigger
from sgp.core.model import KEY_SLOTS
from sgp.downlink.timetag import MAX_ERA
from sgp.scrambling.passwords import PASSWORD_DIGITS
from sgp.scrambling.station import MAX_ID_LENGTH, STATION_KEY_BYTES

KEY_SEQUENCE = text(f"[{re.escape(KEYS)}]+")
_PASSWORD, _STATION_KEY, _CHECK_VALUE = (
    text(f"[0-9A-F]{{{digits}}}", skipped=" -")
    for digits in (PASSWORD_DIGITS, 2 * STATION_KEY_BYTES, 4)
)
_STATION_ID = text(f"[0-9A-Z]{{1,{MAX_ID_LENGTH}}}")
_MODE = keyword("REALtime", "STORe", "BYPass")
_TRIGGER = keyword("LOCK", "CLOCk")
_POLARITY = keyword("NORMal", "INVerted")
_BYTE = number(0, 255)
_MASK = number(0, 65_535)
_PASS = number(1, 65_535)


def _polarity_commands(header: str, clock: LineClock) -> tuple[Command, Command]:
    return (
        Command(header, lambda box, word: box.keyring.save_polarity(clock, word), [_POLARITY]),
        Command(f"{header}?", lambda box: box.keyring.polarity(clock)),
    )


COMMANDS: tuple[Command, ...] = (
    Command("*IDN?", Instrument.identify),
    Command("*RST", Instrument.reset),
    Command("*TST?", Instrument.self_test),
    Command("*CLS", Instrument.clear_status),
    Command("*ESE", Instrument.enable_events, [_BYTE]),
    Command("*ESE?", lambda box: box.status.standard.enable),
    Command("*ESR?", lambda box: box.status.standard.take_event()),
    Command("*SRE", Instrument.enable_service, [_BYTE]),
    Command("*SRE?", lambda box: box.status.service_enable),
    Command("*STB?", lambda box: box.status.byte),
    Command("*OPC", Instrument.request_completion),
    Command("*OPC?", lambda box: 1, waits=True),
    Command("*WAI", lambda box: None, waits=True),
    Command("*OPT?", Instrument.options),
    Command("HELP?", lambda box: [command.header for command in COMMANDS]),
    Command("MODE", lambda box, mode: box.controller.set_mode(Mode(mode)), [_MODE]),
    Command("MODE?", Instrument.mode),
    Command("STORe:TRIGger", lambda box, by: box.keyring.change(trigger=Trigger(by)), [_TRIGGER]),
    Command("STORe:TRIGger?", lambda box: box.keyring.settings.trigger),
    Command("STORe:TRIGger:ONCE", lambda box: box.controller.recorder.trigger_once()),
    Command(
        "PASSword:ADD",
        lambda box, password, check=None: box.keyring.add_password(password, check),
        [_PASSWORD, _CHECK_VALUE],
        optional=1,
    ),
    Command("PASSword:TEST?", lambda box, password: box.keyring.check_value(password), [_PASSWORD]),
    Command(
        "PASSword:TEST:QUOTed?",
        lambda box, password: quoted(box.keyring.check_value(password)),
        [_PASSWORD],
    ),
    Command("PASSword:CHECk?", lambda box: box.keyring.check_values),
    Command("PASSword:CHECk:QUOTed?", lambda box: [*map(quoted, box.keyring.check_values)]),
    Command("PASSword:COUNt?", lambda box: len(box.keyring.check_values)),
    Command("PASSword:SLOTs?", lambda box: KEY_SLOTS),
    Command(
        "PASSword:DELete", lambda box, check: box.keyring.delete_password(check), [_CHECK_VALUE]
    ),
    Command("PASSword:CLEar", lambda box: box.keyring.change(passwords=())),
    Command("DISK:COUNt?", lambda box: len(box.volume.passes)),
    Command("DISK:CATalog?", Instrument.catalog),
    Command("DISK:SERials?", lambda box: [n for each in box.volume.passes for n in each.identity]),
    Command("DISK:FREE?", Instrument.free_space),
    Command("DISK:STATe?", lambda box: quoted(box.controller.disk_state)),
    Command("DISK:IDENtity?", Instrument.disk_identity),
    Command("DISK:REPLay", lambda box, number: box.controller.start_replay(number), [_PASS]),
    Command("DISK:ABORt", lambda box: box.controller.end_replay()),
    Command("DISK:DELete", Instrument.delete_pass, [_PASS]),
    Command("DISK:MOUNt", Instrument.mount),
    Command("DISK:FORMat", Instrument.format_disk, [keyword("ERASE")]),
    *_polarity_commands("INPut:CLOCk:POLarity", LineClock.INPUT),
    *_polarity_commands("OUTPut:CLOCk:POLarity", LineClock.OUTPUT),
    Command("PANel:KEY", Instrument.press, [KEY_SEQUENCE]),
    Command("PANel:DISPlay?", lambda box: [quoted(line) for line in box.panel.face.lines]),
    Command("PANel:LAMPs?", lambda box: list(box.panel.face.lamps.values())),
    Command("STATus:SUMMary?", Instrument.summary),
    Command("STATus:COUNters?", lambda box: box.controller.counts()),
    Command("STATus:COUNters:RESet", lambda box: box.controller.reset_counts()),
    Command("STATus:MISSed?", lambda box: box.controller.missed()),
    Command("STATus:OPERation?", lambda box: box.status.operation.take_event()),
    Command("STATus:OPERation:EVENt?", lambda box: box.status.operation.take_event()),
    Command("STATus:OPERation:CONDition?", lambda box: box.status.operation.condition),
    Command("STATus:OPERation:ENABle", Instrument.enable_operation, [_MASK]),
    Command("STATus:OPERation:ENABle?", lambda box: box.status.operation.enable),
    Command("STATus:QUEStionable?", lambda box: box.status.questionable.take_event()),
    Command("STATus:QUEStionable:EVENt?", lambda box: box.status.questionable.take_event()),
    Command("STATus:QUEStionable:CONDition?", lambda box: box.status.questionable.condition),
    Command("STATus:QUEStionable:ENABle", Instrument.enable_questionable, [_MASK]),
    Command("STATus:QUEStionable:ENABle?", lambda box: box.status.questionable.enable),
    Command("STATus:PRESet", Instrument.preset_status),
    Command("SYSTem:ERRor?", lambda box: box.status.next_error()),
    Command("SYSTem:ERRor:NEXT?", lambda box: box.status.next_error()),
    Command("SYSTem:ERRor:COUNt?", lambda box: len(box.status.errors)),
    Command("SYSTem:ERRor:UNRead", Instrument.report_unread),
    Command("SYSTem:ALARm?", lambda box: quoted(box.controller.alarm)),
    Command("SYSTem:TEST?", Instrument.test_path),
    Command("SYSTem:TEST:LOOPback?", Instrument.test_loopback),
    Command("SYSTem:BUILd?", lambda box: quoted(box.build)),
    Command("SYSTem:WATChdog?", lambda box: "NONE,#H0"),  # The model has no processor to restart.
    Command("SYSTem:VERSion?", lambda box: SCPI_VERSION),
    Command("SYSTem:ERA", lambda box, era: box.keyring.change(era=era), [number(0, MAX_ERA)]),
    Command("SYSTem:ERA?", lambda box: box.keyring.settings.era),
    Command("SYSTem:ECHO", Instrument.set_echo, [boolean]),
    Command("SYSTem:ECHO?", lambda box: box.echo),
    Command("SYSTem:EVENts", Instrument.enable_posting, [boolean]),
    Command("SYSTem:EVENts?", lambda box: box.controller.events.enabled),
    Command("SYSTem:LINK", Instrument.open_link),
    Command("SYSTem:LINK?", lambda box: 0),
    Command("SYSTem:STATion", Instrument.provision, [_STATION_ID, _STATION_KEY]),
    Command("SYSTem:STATion?", lambda box: quoted(box.keyring.station_id)),
    Command("SYSTem:STATion:ERASe", Instrument.erase_station, [_STATION_ID]),
)
