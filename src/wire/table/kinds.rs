//! The kinds of table, and the columns of each.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::columns::Column::{self, *};
use super::values::text::plain;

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
    /// Holidays, maintenance and leave.
    Downtime,
    People,
    Tools,
    /// Each product's routing id or family.
    Products,
    /// How far the operations of orders have come.
    Progress,
    /// Orders that wait for orders.
    Links,
    /// Bills of material.
    Components,
    Stock,
    Deliveries,
}

const ORDER: &[Column] = &[
    Order, Product, Routing, Quantity, Release, Due, Weight, Priority, Rush, Customer, Status,
    Done, Remaining, Parent, Produces, Note,
];
const STEP: &[Column] = &[
    Operation,
    Sequence,
    Machine,
    Group,
    Alternative,
    Name,
    Duration,
    Run,
    Setup,
    PerUnit,
    Rate,
    BaseQuantity,
    Unit,
    After,
    Next,
    Lag,
    Queue,
    Wait,
    Move,
    MaxLag,
    Transfer,
    Size,
    SizePerUnit,
    Family,
    Pausable,
    OnInterrupt,
    Person,
    Component,
    Usage,
    FixedUsage,
    StepStatus,
    Active,
];
const NEEDS: &[Column] = &[Skill, SetupSkill, Crew, During, Tool];
const SHIFT: &[Column] = &[Days, Start, End, Hours, Shift, BreakStart, BreakEnd];
const STATION: &[Column] = &[Name, Type, Capacity, Status, Active];

/// Parts of the names of files and sheets. The first kind that fits counts.
const NAMES: [(Kind, &str); 14] = [
    (
        Kind::Downtime,
        "holiday downtime maintenance leave absence vacation closure feiertag wartung urlaub abwesenheit stillstand",
    ),
    (Kind::Shifts, "shift roster calendar overtime schicht kalender"),
    (Kind::Setups, "setup changeover ruest"),
    (Kind::Deliveries, "deliveries delivery purchas lieferung bestellung"),
    (Kind::Stock, "stock inventory onhand bestand"),
    (Kind::Links, "link dependenc"),
    (Kind::Routings, "routing operation arbeitspl"),
    (Kind::Components, "bom billofmaterial billsofmaterial component stueckliste"),
    (Kind::Orders, "order job demand auftr"),
    (Kind::People, "people person employee staff operator worker skill mitarbeiter"),
    (
        Kind::Machines,
        "machine workcent workstation resource equipment maschine anlage arbeitsplaetze",
    ),
    (Kind::Tools, "tool mould mold fixture werkzeug"),
    (Kind::Progress, "progress rueckmeld"),
    (Kind::Products, "product item part artikel"),
];

impl Kind {
    /// Of two that fit a header equally, the earlier is taken.
    pub const ALL: [Self; 14] = [
        Self::Shifts,
        Self::Machines,
        Self::Setups,
        Self::Orders,
        Self::Routings,
        Self::Downtime,
        Self::People,
        Self::Tools,
        Self::Progress,
        Self::Links,
        Self::Stock,
        Self::Components,
        Self::Deliveries,
        Self::Products,
    ];

    pub fn name(self) -> &'static str {
        [
            "machines",
            "shifts",
            "setups",
            "orders",
            "routings",
            "downtime",
            "people",
            "tools",
            "products",
            "progress",
            "links",
            "components",
            "stock",
            "deliveries",
        ][self as usize]
    }

    /// What the name of a file or sheet speaks for.
    pub(super) fn suggested_by(name: &str) -> Option<Self> {
        let name =
            plain(name).replace("arbeitsplatz", "maschine").replace("arbeitsplaetz", "maschine");
        NAMES
            .iter()
            .find(|(_, parts)| parts.split(' ').any(|part| name.contains(part)))
            .map(|each| each.0)
    }

    pub fn columns(self) -> impl Iterator<Item = Column> {
        let lists: &[&[Column]] = match self {
            Self::Machines => &[&[Machine, Group, Power, Speed, Batch], STATION, NEEDS, SHIFT],
            Self::People => &[&[Person, Skill, Level, Quantity], STATION, SHIFT],
            Self::Tools => &[&[Tool, Skill, Quantity], STATION],
            Self::Shifts => &[&[Machine, Group, Person], SHIFT, &[Date, Name, Type, Reason, Note]],
            Self::Downtime => &[&[
                Machine, Group, Person, Tool, Date, Start, End, Hours, Duration, Reason, Name,
                Type, Note, Status, Entry,
            ]],
            Self::Setups => &[&[Machine, Group, From, To, Duration, Setup, Unit]],
            Self::Orders => &[ORDER, &[After, Operations]],
            Self::Routings => &[ORDER, STEP, NEEDS],
            Self::Products => &[&[Product, Routing, Family]],
            Self::Progress => &[&[Order, Operation, Machine, Status, StepStatus, Done]],
            Self::Links => &[&[Order, After, Parent, AfterOperation, Before, Operation]],
            Self::Components => &[&[
                Product,
                Order,
                Component,
                Usage,
                Quantity,
                FixedUsage,
                BaseQuantity,
                Operation,
            ]],
            Self::Stock => &[&[Product, Component, Stock, Quantity, Name, Unit]],
            Self::Deliveries => &[&[
                Delivery, Line, Supplier, Product, Component, Quantity, Arrival, Due, Date, Status,
                Done, Remaining,
            ]],
        };
        lists.iter().flat_map(|list| list.iter().copied())
    }

    /// It needs one column of each group.
    pub(super) fn needs(self) -> &'static [&'static [Column]] {
        match self {
            Self::Machines => &[&[Machine]],
            Self::People => &[&[Person]],
            Self::Tools => &[&[Tool]],
            Self::Shifts => &[&[Days, Date, Shift], &[Start, Hours, Shift], &[End, Hours, Shift]],
            Self::Downtime => &[&[Date, Start]],
            Self::Setups => &[&[From], &[To], &[Duration, Setup]],
            Self::Orders => &[
                &[Order],
                &[
                    Product, Routing, Operations, Due, Quantity, Release, Weight, Priority, Rush,
                    Status, Done, Remaining,
                ],
            ],
            Self::Routings => {
                &[&[Product, Order, Routing], &[Machine, Group], &[Duration, PerUnit, Run, Rate]]
            }
            Self::Products => &[&[Product], &[Routing, Family]],
            Self::Progress => &[&[Order], &[Operation], &[Status, StepStatus, Done]],
            Self::Links => &[&[Order], &[After, Parent]],
            Self::Components => &[&[Product, Order], &[Component], &[Usage, Quantity, FixedUsage]],
            Self::Stock => &[&[Product, Component], &[Stock, Quantity]],
            Self::Deliveries => {
                &[&[Product, Component], &[Quantity, Remaining], &[Arrival, Due, Date]]
            }
        }
    }

    /// What a column that is only headed `ID` holds.
    pub(super) fn identifier(self) -> Option<Column> {
        match self {
            Self::Machines => Some(Machine),
            Self::People => Some(Person),
            Self::Tools => Some(Tool),
            Self::Orders => Some(Order),
            Self::Products | Self::Stock => Some(Product),
            Self::Deliveries => Some(Delivery),
            Self::Downtime => Some(Entry),
            _ => None,
        }
    }

    /// Whether it lists machines, people or tools.
    pub(super) fn lists_resources(self) -> bool {
        matches!(self, Self::Machines | Self::People | Self::Tools)
    }
}
