//! The kinds of table, their columns, and the headings that plants give them.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[schema(as = TableKind)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Machines,
    Shifts,
    Setups,
    Orders,
    /// One row an operation, of a product or of an order.
    Routings,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Column {
    Machine,
    Name,
    Power,
    Days,
    Date,
    Start,
    End,
    From,
    To,
    Product,
    Operation,
    Duration,
    Setup,
    PerUnit,
    After,
    Lag,
    Family,
    Pausable,
    OnInterrupt,
    Order,
    Quantity,
    Release,
    Due,
    Weight,
    Note,
    /// A whole routing in JSON.
    Operations,
}

use Column::*;

/// Each column's key, and its other headings as `text::plain` spells them.
const HEADINGS: [(Column, &str, &str); 26] = [
    (
        Machine,
        "machine",
        "machines workcenter workcentre workstation resource maschine maschinen arbeitsplatz ressource anlage",
    ),
    (
        Name,
        "name",
        "description machinename operationname operationdescription bezeichnung beschreibung benennung kurztext kurztextvorgang vorgangstext maschinenname",
    ),
    (Power, "power_kw", "power kw leistung leistungkw"),
    (Days, "days", "day weekday weekdays tage tag wochentag wochentage"),
    (Date, "date", "datum"),
    (Start, "start", "from begin starttime shiftstart von beginn anfang startzeit schichtbeginn"),
    (End, "end", "to until finish endtime shiftend bis ende endzeit schichtende"),
    (From, "from", "fromfamily von vonfamilie vonruestfamilie"),
    (To, "to", "tofamily nach auf zu nachfamilie nachruestfamilie"),
    (
        Product,
        "product",
        "part item article material sku produkt artikel teil teile erzeugnis sachnummer",
    ),
    (
        Operation,
        "operation",
        "op step seq sequence arbeitsgang ag afo avo vorgang vorgangs arbeitsfolge arbeitsschritt",
    ),
    (Duration, "duration", "time processingtime dauer zeit bearbeitungszeit"),
    (Setup, "setup", "setuptime changeover changeovertime ruestzeit ruesten umruestzeit tr"),
    (
        PerUnit,
        "per_unit",
        "timeperunit durationperunit perpiece timeperpiece runtimeperunit unittime cycletime stueckzeit taktzeit zykluszeit zeitjestueck zeitprostueck zeitjeeinheit te",
    ),
    (After, "after", "predecessor predecessors dependson vorgaenger nach"),
    (Lag, "lag", "wait waittime transporttime liegezeit wartezeit uebergangszeit transportzeit"),
    (Family, "family", "setupfamily setupgroup familie ruestfamilie ruestgruppe"),
    (Pausable, "pausable", "interruptible unterbrechbar"),
    (OnInterrupt, "on_interrupt", "beiunterbrechung"),
    (
        Order,
        "order",
        "workorder productionorder manufacturingorder shoporder job wo mo auftrag auftrags fertigungsauftrag fertigungsauftrags produktionsauftrag fa",
    ),
    (
        Quantity,
        "quantity",
        "qty orderquantity orderqty units menge stueckzahl anzahl auftragsmenge sollmenge losgroesse",
    ),
    (
        Release,
        "release",
        "releasedate earlieststart start startdate freigabe freigabedatum starttermin startdatum eckstarttermin fruehesterstart",
    ),
    (
        Due,
        "due",
        "duedate dueat dueon deadline deliverydate termin liefertermin lieferdatum endtermin eckendtermin faellig faelligam faelligkeit faelligkeitsdatum",
    ),
    (Weight, "weight", "gewichtung"),
    (
        Note,
        "note",
        "notes comment comments remark remarks bemerkung bemerkungen notiz hinweis kommentar",
    ),
    (Operations, "operations", ""),
];

/// These may follow the heading of a column of ids, as in `Order no.` or `Artikelnummer`.
const ID_ENDINGS: [&str; 6] = ["id", "no", "nr", "number", "nummer", "code"];

impl Column {
    /// Each with its key, by which settings map it and messages name it.
    pub fn all() -> impl Iterator<Item = (Self, &'static str)> {
        HEADINGS.iter().map(|&(column, key, _)| (column, key))
    }

    pub fn key(self) -> &'static str {
        HEADINGS[self as usize].1
    }

    pub(super) fn is_key(self, plain: &str) -> bool {
        self.key().bytes().filter(|&byte| byte != b'_').eq(plain.bytes())
    }

    pub(super) fn has_heading(self, plain: &str) -> bool {
        let is_known = |word: &str| {
            self.is_key(word) || HEADINGS[self as usize].2.split_whitespace().any(|h| h == word)
        };
        let is_id = matches!(self, Machine | Product | Operation | Order);
        let mut stems = ID_ENDINGS.iter().filter_map(|ending| plain.strip_suffix(ending));
        is_known(plain) || is_id && stems.any(is_known)
    }

    pub(super) fn holds_durations(self) -> bool {
        matches!(self, Duration | Setup | PerUnit | Lag)
    }

    pub(super) fn holds_numbers(self) -> bool {
        self.holds_durations() || matches!(self, Power | Quantity | Weight)
    }
}

impl Kind {
    pub(super) const ALL: [Self; 5] =
        [Self::Machines, Self::Shifts, Self::Setups, Self::Orders, Self::Routings];

    pub fn name(self) -> &'static str {
        ["machines", "shifts", "setups", "orders", "routings"][self as usize]
    }

    pub(super) fn columns(self) -> &'static [Column] {
        match self {
            Self::Machines => &[Machine, Name, Power],
            Self::Shifts => &[Machine, Days, Date, Start, End],
            Self::Setups => &[Machine, From, To, Duration, Setup],
            Self::Orders => &[Order, Product, Quantity, Release, Due, Weight, Note, Operations],
            Self::Routings => &[
                Product,
                Operation,
                Machine,
                Name,
                Duration,
                Setup,
                PerUnit,
                After,
                Lag,
                Family,
                Pausable,
                OnInterrupt,
                Order,
                Quantity,
                Release,
                Due,
                Weight,
                Note,
            ],
        }
    }

    /// It needs one column of each group.
    pub(super) fn needs(self) -> &'static [&'static [Column]] {
        match self {
            Self::Machines => &[&[Machine]],
            Self::Shifts => &[&[Days, Date], &[Start], &[End]],
            Self::Setups => &[&[From], &[To], &[Duration, Setup]],
            Self::Orders => &[&[Order], &[Product, Operations, Due, Quantity, Release, Weight]],
            Self::Routings => &[&[Product, Order], &[Operation], &[Machine], &[Duration, PerUnit]],
        }
    }

    /// What a column that is only headed `ID` holds.
    pub(super) fn identifier(self) -> Option<Column> {
        match self {
            Self::Machines => Some(Machine),
            Self::Orders => Some(Order),
            _ => None,
        }
    }
}
