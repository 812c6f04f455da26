//! What a column can hold, and the headings that plants give it.

use std::collections::HashMap;
use std::sync::LazyLock;

/// Why a heading is taken for a column, weakest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Match {
    /// From what the table lacks, as a bare `ID` is.
    Inferred,
    /// It gives way to a usual heading.
    Loose,
    Usual,
    Key,
    /// `Work order` beside `Order`.
    Specific,
    Mapped,
}

macro_rules! columns {
    ($($(#[$doc:meta])* $column:ident $key:literal $usual:literal $loose:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Column { $($(#[$doc])* $column),* }
        /// Each column's key, and its usual and loose headings as `text::plain` spells them.
        const HEADINGS: &[(Column, &str, &str, &str)] = &[$((Column::$column, $key, $usual, $loose)),*];
    };
}

columns! {
    Machine "machine" "machines workstation resource maschine maschinen ressource anlage"
        "equipment asset station mach machinecenter machinecentre betriebsmittel";
    /// A work centre.
    Group "group" "workcenter workcentre arbeitsplatz"
        "groups workcenters workcentres wc workctr arbpl machinegroup resourcegroup workcentergroup workcentregroup workstationtype gruppe maschinengruppe arbeitsplatzgruppe";
    Alternative "alternative" ""
        "alternatives alternate altmachine alternativemachine alternativemachines alternatemachine alternativeworkcenter alternativeworkcentre ausweichmaschine ausweicharbeitsplatz";
    Name "name"
        "description machinename operationname operationdescription bezeichnung beschreibung benennung kurztext kurztextvorgang vorgangstext maschinenname"
        "stepname taskname fullname employeename toolname itemname materialname displayname workstationname";
    Power "power_kw" "power kw leistung leistungkw" "";
    Speed "speed" "" "speedfactor efficiency timeefficiency leistungsgrad zeitgrad geschwindigkeit";
    Capacity "capacity" "" "kapazitaet jobcapacity productioncapacity maximum parallel paralleljobs numberofmachines headcount copies";
    Batch "batch" "" "batching batchmachine isbatch chargenbetrieb";
    Person "person" "" "people employee employees operator worker staff mitarbeiter bediener werker personal personnel";
    Tool "tool" "" "tools tooling die mould mold fixture werkzeug werkzeuge vorrichtung";
    /// Whether a row is a machine, a person or a tool.
    Type "type" "kind" "resourcetype art typ";
    Skill "skill" "skills"
        "operatorskill qualification qualifications requiredskill skillrequired requiredskills skillneeded needs competence competency qualifikation qualifikationen faehigkeit faehigkeiten";
    SetupSkill "setup_skill" "" "setterskill ruestqualifikation";
    /// How well someone has a skill.
    Level "level" "" "skilllevel qualified stufe";
    /// How many people with the skill it takes.
    Crew "crew" "" "amount crewsize operators workers persons people manning numberofoperators operatorsneeded personen bedieneranzahl";
    During "during" "" "phase neededduring waehrend";
    Days "days" "day weekday weekdays tage tag wochentag wochentage" "workdays workingdays dayofweek arbeitstage";
    Date "date" "datum" "holiday holidays feiertag feiertage holidaydate shiftdate day tag";
    Start "start" "from begin starttime shiftstart von beginn anfang startzeit schichtbeginn"
        "fromtime timefrom workfrom hourfrom startdate fromdate datefrom firstday downtimestart downfrom maintenancestart leavestart leavefrom startdatum datumvon";
    End "end" "to until finish endtime shiftend bis ende endzeit schichtende"
        "totime timeto workto hourto enddate todate dateto lastday downtimeend downto downuntil maintenanceend leaveend leaveto enddatum datumbis";
    /// Such as `06:00-14:00`.
    Hours "hours" "" "workinghours openinghours shifttimes shifthours times time arbeitszeit uhrzeit";
    /// The name of a shift or of a calendar.
    Shift "shift" "" "shifts shiftname shiftpattern calendar schicht schichten schichtmodell kalender";
    BreakStart "break_start" "" "breakfrom pausevon pausenbeginn";
    BreakEnd "break_end" "" "breakto pausebis pausenende";
    Reason "reason" ""
        "holiday holidays holidayname publicholiday downtime maintenance leave leavetype absence closure cause grund feiertag feiertage abwesenheit urlaub wartung";
    /// The id under which closed time can be moved.
    Entry "entry" "" "maintenanceid downtimeid";
    From "from" "fromfamily von vonfamilie vonruestfamilie"
        "fromproduct fromitem frompart fromsku fromsetup fromcolor fromcolour frommaterial previousproduct vonprodukt vonartikel";
    To "to" "tofamily nach auf zu nachfamilie nachruestfamilie"
        "toproduct toitem topart tosku tosetup tocolor tocolour tomaterial nextproduct nachprodukt nachartikel";
    Product "product" "part item article material sku produkt artikel teil teile erzeugnis sachnummer"
        "itemtomanufacture productionitem finishedgood finishedproduct producttmpl parent parentitem parentpart assembly baugruppe matnr";
    Routing "routing" "" "route bom billofmaterial billofmaterials processplan arbeitsplan plangruppe";
    Operation "operation" "op step seq sequence arbeitsgang ag afo avo vorgang vorgangs arbeitsfolge arbeitsschritt"
        "oper opr task activity process stage schritt vornr";
    Sequence "sequence" ""
        "seq pos position opseq operseq oprseq operationseq operationsequence steporder operationorder sortorder idx reihenfolge folge";
    Duration "duration" "time processingtime dauer zeit bearbeitungszeit"
        "processtime proctime operationtime optime machinetime processing timecycle";
    /// Whether it is for a piece or for the lot depends on the other columns.
    Run "run" "" "runtime standardtime laufzeit vorgabezeit maschinenzeit";
    Setup "setup" "setuptime changeover changeovertime ruestzeit ruesten umruestzeit tr" "setupduration";
    PerUnit "per_unit"
        "timeperunit durationperunit perpiece timeperpiece runtimeperunit unittime cycletime stueckzeit taktzeit zykluszeit zeitjestueck zeitprostueck zeitjeeinheit te"
        "durationper piecetime cycle takt takttime";
    /// Pieces in a unit of time.
    Rate "rate" "" "";
    /// The number of pieces that a time, or a component's quantity, is for.
    BaseQuantity "base_quantity" "" "baseqty base basis per perqty perquantity referencequantity basismenge bezugsmenge bmsch";
    Unit "unit" "" "uom unitofmeasure timeunit timeuom einheit zeiteinheit ze me";
    After "after" "predecessor predecessors dependson vorgaenger nach"
        "previousoperation afterorder predecessororder waitsfor waitfor childorder";
    Next "next" "" "nextoperation nextop nextstep successor successors nachfolger";
    Lag "lag" "uebergangszeit" "";
    /// Before the operation.
    Queue "queue" "wartezeit" "queuetime waitbefore";
    /// After the operation, unless the rows show that it is before.
    Wait "wait" "waittime transporttime liegezeit transportzeit" "waiting waitingtime transport";
    /// After the operation.
    Move "move" "" "movetime transittime traveltime waitafter postoptime cooling coolingtime drying dryingtime curing curingtime curetime";
    MaxLag "max_lag" "" "maximumlag maxwait maximumwait maxwaittime longestwait maxliegezeit";
    Transfer "transfer" "" "sendaheadquantity transferbatch transferquantity transferqty transferlot weitergabemenge";
    Size "size" "" "load";
    SizePerUnit "size_per_unit" "" "sizeperpiece loadperunit";
    Family "family" "setupfamily setupgroup familie ruestfamilie ruestgruppe" "";
    Pausable "pausable" "interruptible unterbrechbar" "";
    OnInterrupt "on_interrupt" "beiunterbrechung" "";
    Order "order" "job auftrag auftrags" "salesorder prodorder kundenauftrag aufnr";
    Quantity "quantity" "qty orderquantity orderqty units menge stueckzahl anzahl auftragsmenge sollmenge losgroesse"
        "qtytomanufacture quantitytoproduce qtytoproduce productqty productquantity orderedquantity orderedqty qtyordered quantityordered totalquantity pieces pcs count lotsize";
    Release "release"
        "releasedate earlieststart start startdate freigabe freigabedatum starttermin startdatum eckstarttermin fruehesterstart"
        "releasetime readydate notbefore";
    Due "due"
        "duedate dueat dueon deadline deliverydate termin liefertermin lieferdatum endtermin eckendtermin faellig faelligam faelligkeit faelligkeitsdatum"
        "datedue datedeadline dueby promised promiseddate promisedate requireddate requiredby needby needdate requesteddate requesteddeliverydate shipdate wunschtermin";
    Weight "weight" "gewichtung" "";
    Priority "priority" "" "prio importance urgency prioritaet dringlichkeit";
    Rush "rush" "" "rushorder expedite eilauftrag";
    Customer "customer" "" "customername client partner kunde kunden kundenname";
    Status "status" "" "state orderstatus jobstatus workorderstatus systemstatus zustand auftragsstatus";
    StepStatus "operation_status" "" "stepstatus opstatus vorgangsstatus";
    /// Yes or no.
    Active "active" "" "isactive enabled aktiv";
    /// Units so far.
    Done "done" ""
        "made qtyfinished quantityfinished qtygood completed produced finished received qtydone quantitydone doneqty donequantity qtycompleted quantitycompleted completedqty completedquantity qtycomplete qtyproduced quantityproduced producedqty producedquantity manufacturedqty finishedquantity finishedqty goodquantity goodqty receivedqty qtyreceived quantityreceived receivedquantity gutmenge istmenge fertigmenge geliefertemenge";
    Remaining "remaining" ""
        "remainingquantity remainingqty qtyremaining quantityremaining openquantity openqty qtyopen outstanding outstandingquantity restmenge offenemenge";
    /// The order that waits for this one.
    Parent "parent_order" "" "successor successororder feeds neededby nachfolger";
    AfterOperation "after_operation" "" "predecessoroperation vorgaengervorgang";
    Before "before" "" "beforeoperation successoroperation";
    Produces "produces" "" "producedmaterial outputmaterial erzeugt";
    Component "component" ""
        "components material materials rawmaterial child childitem childpart componentitem ingredient consumes komponente rohstoff";
    /// Of a component, for one piece.
    Usage "usage" ""
        "perunit perpiece qtyper quantityper qtyperunit quantityperunit qtyperpiece quantityperpiece qtyperassembly componentquantity componentqty consumption einsatzmenge mengejestueck mengeprostueck verbrauch";
    /// Of a component, for the whole lot.
    FixedUsage "fixed_usage" "" "fixedquantity quantityfixed fixedqty perlot perorder quantityperlot qtyperlot quantityperorder festemenge";
    Stock "stock" ""
        "onhand instock inventory qtyonhand quantityonhand onhandqty onhandquantity stockqty stockquantity actualqty qtyavailable bestand lagerbestand";
    Delivery "delivery" "" "purchaseorder po shipment lieferung bestellung bestell";
    /// Of a purchase order.
    Line "line" "" "poline pos position";
    Supplier "supplier" "" "vendor suppliername lieferant";
    Arrival "arrival" "" "arrivaldate arrives eta expected expecteddate expectedarrival receiptdate ankunft wareneingang";
    Note "note" "notes comment comments remark remarks bemerkung bemerkungen notiz hinweis kommentar" "";
    /// A whole routing in JSON.
    Operations "operations" "" "";
}

use Column::*;

const WORK_ORDERS: &str = "workorder productionorder manufacturingorder shoporder wo mo fertigungsauftrag fertigungsauftrags produktionsauftrag fa";
/// These may follow the heading of a column of ids, as in `Order no.` or `Artikelnummer`.
const ID_ENDINGS: [&str; 6] = ["id", "no", "nr", "number", "nummer", "code"];

static VOCABULARY: LazyLock<HashMap<String, Vec<(Column, Match)>>> = LazyLock::new(|| {
    let mut vocabulary: HashMap<String, Vec<_>> = HashMap::new();
    let lists = HEADINGS.iter().flat_map(|&(column, key, usual, loose)| {
        [
            (column, key, column.key_match()),
            (column, usual, Match::Usual),
            (column, loose, Match::Loose),
        ]
    });
    for (column, words, matched) in lists.chain([(Order, WORK_ORDERS, Match::Specific)]) {
        for word in words.split_whitespace().map(|word| word.replace('_', "")) {
            for ending in ID_ENDINGS.iter().filter(|_| column.holds_ids()) {
                let matched = if matched == Match::Key { Match::Usual } else { matched };
                vocabulary.entry(format!("{word}{ending}")).or_default().push((column, matched));
            }
            vocabulary.entry(word).or_default().push((column, matched));
        }
    }
    vocabulary
});

impl Column {
    pub const COUNT: usize = HEADINGS.len();

    /// Each with its key, by which settings map it and messages name it.
    pub fn all() -> impl Iterator<Item = (Self, &'static str)> {
        HEADINGS.iter().map(|&(column, key, ..)| (column, key))
    }

    pub fn key(self) -> &'static str {
        HEADINGS[self as usize].1
    }

    /// Those that a heading may stand for.
    pub(super) fn headed(plain: &str) -> &'static [(Self, Match)] {
        VOCABULARY.get(plain).map_or(&[], Vec::as_slice)
    }

    /// Some keys are everyday words, which plants also use for other things.
    fn key_match(self) -> Match {
        match self {
            Group | Sequence | Rate => Match::Loose,
            _ => Match::Key,
        }
    }

    fn holds_ids(self) -> bool {
        [
            Machine, Group, Person, Tool, Skill, Shift, Product, Routing, Operation, Sequence,
            After, Next, Order, Parent, Customer, Component, Delivery, Line, Supplier, From, To,
        ]
        .contains(&self)
    }

    pub(super) fn holds_durations(self) -> bool {
        matches!(self, Duration | Run | Setup | PerUnit | Rate | Lag | Queue | Wait | Move | MaxLag)
    }

    pub(super) fn holds_numbers(self) -> bool {
        self.holds_durations()
            || [
                Power,
                Speed,
                Capacity,
                Crew,
                BaseQuantity,
                Size,
                SizePerUnit,
                Quantity,
                Weight,
                Done,
                Remaining,
                Usage,
                FixedUsage,
                Stock,
            ]
            .contains(&self)
    }

    pub(super) fn holds_dates(self) -> bool {
        matches!(self, Date | Start | End | Release | Due | Arrival)
    }

    /// No plan depends on which of two such columns is read.
    pub(super) fn is_descriptive(self) -> bool {
        matches!(self, Name | Note | Customer | Supplier | Reason | Type | Unit)
    }
}
