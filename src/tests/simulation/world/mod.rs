//! Chooses each step by chance: some part does its work, time passes, or something fails.

mod upsets;
mod work;

use std::time::Duration;

use fastrand::Rng;
use tempfile::TempDir;

use super::auditor::{Auditor, Elapsed};
use super::broker::Broker;
use super::process::{Disk, Process};
use super::senders::Senders;
use super::{Tally, Verdict};
use crate::engine::Moment;
use crate::settings::{Settings, Sources};
use crate::shop::{DAY, Shop};
use crate::store::Archive;
use crate::tests::dice::Dice;
use crate::timeline::{Seconds, Time};

/// Monday 22 March 2027, six days before the clocks change.
const START: Time = 1_805_702_400;
/// After this many steps the faults stop, until all has come to rest.
const STORM: u64 = 500;
const LONGEST_RECOVERY: usize = 5000;

/// A name for the trace, a weight, and the step. It gives false if there is nothing to do.
type Step = (&'static str, u32, fn(&mut World) -> Result<bool, String>);

const WORK: [Step; 8] = [
    ("act", 60, World::act),
    ("reach the broker", 14, World::reach_broker),
    ("deliver", 14, World::deliver),
    ("take input", 14, World::take_input),
    ("publish", 14, World::publish),
    ("end a search", 3, World::end_search),
    ("come back", 10, World::come_back),
    ("wait", 3, World::wait),
];
const UPSETS: [Step; 9] = [
    ("news", 8, World::send_news),
    ("repeats", 4, World::repeat),
    ("snapshots", 2, World::tidy),
    ("crashes", 1, |world| Ok(world.process.take().is_some())),
    ("disk faults", 1, World::change_disk),
    ("clock jumps", 1, World::jump_clock),
    ("lost", 1, World::lose),
    ("broken connections", 1, World::break_connection),
    ("broker faults", 1, World::upset_broker),
];

pub struct World {
    dice: Dice,
    settings: Settings,
    senders: Senders,
    broker: Broker,
    process: Option<Process>,
    connections: u64,
    disk: Disk,
    elapsed: Elapsed,
    /// How wrong the daemon's wall clock is.
    skew: Seconds,
    is_calm: bool,
    auditor: Auditor,
    pub tally: Tally,
    is_traced: bool,
    _folder: TempDir,
}

impl World {
    pub fn new(seed: u64, is_traced: bool) -> Self {
        let dice = Dice { rng: Rng::with_seed(seed), now: START, is_factory: seed % 2 == 1 };
        let (mut dice, folder) = (dice, TempDir::new());
        let toml = format!(
            "site = {{clock = '{}', timezone = 'Europe/Berlin'}}\nplanning.freeze = '{}'\nstore.keep_journal_days = {}",
            dice.pick(&["wall", "wall", "wall", "event"]),
            dice.pick(&["0", "0", "1h"]),
            dice.pick(&[7, 7, 36_500]),
        );
        let mut settings = Sources { toml, ..Sources::default() }.settings().unwrap();
        let (folder, mut auditor) = (folder.unwrap(), Auditor::default());
        (settings.store.dir, auditor.shop) = (folder.path().into(), Shop::new(settings.policy()));
        Self {
            dice,
            settings,
            senders: Senders::default(),
            broker: Broker::default(),
            process: None,
            connections: 0,
            disk: Disk::Sound,
            elapsed: Elapsed::default(),
            skew: 0,
            is_calm: false,
            auditor,
            tally: [("steps", 0)].into(),
            is_traced,
            _folder: folder,
        }
    }

    pub fn play(&mut self, steps: u64) -> Verdict {
        self.senders.equip(&mut self.dice);
        while self.tally["steps"] < steps {
            self.recover()?;
            let days = self.dice.pick(&[0, 1, 6, 20, 30]);
            self.pass(days * DAY);
            // Each storm lacks some kinds of fault, which would hide what the others can do.
            let upsets = UPSETS.iter().filter(|step| step.1 > 1 || self.dice.rng.bool());
            let choices: Vec<Step> = WORK.iter().chain(upsets).copied().collect();
            (0..STORM).try_for_each(|_| self.step(&choices))?;
        }
        self.recover()?;
        self.tally.insert("days", (self.elapsed.in_all / DAY) as u64);
        let store = Archive::open(&self.settings.store.dir).map_err(|fault| fault.to_string())?;
        self.auditor.export_agrees(&store.unwrap(), self.settings.engine(), self.moment())
    }

    fn step(&mut self, choices: &[Step]) -> Verdict {
        loop {
            let mut roll = self.dice.rng.u32(..choices.iter().map(|step| step.1).sum::<u32>());
            let is_chosen =
                |step: &&Step| roll.checked_sub(step.1).map(|rest| roll = rest).is_none();
            let (name, _, step) = choices.iter().find(is_chosen).unwrap();
            if step(self)? {
                self.count("steps");
                UPSETS.iter().filter(|upset| upset.0 == *name).for_each(|_| self.count(name));
                self.trace(format_args!("{name}, at {:?} with {:?}", self.moment(), self.disk));
                return Ok(());
            }
        }
    }

    /// With no more faults, every careful sender gets its receipts and every terminal the plan.
    fn recover(&mut self) -> Verdict {
        (self.is_calm, self.disk, self.skew) = (true, Disk::Sound, 0);
        self.process.iter().for_each(|process| process.mount(Disk::Sound));
        for _ in 0..LONGEST_RECOVERY {
            self.step(&WORK)?;
            if self.is_quiet() && self.senders.unanswered.is_empty() && self.auditor.is_plan_final()
            {
                self.is_calm = false;
                self.count("recoveries");
                return self.auditor.terminals_show_the_plan(&self.broker.terminals);
            }
        }
        Err("it does not come to rest when the faults have stopped".into())
    }

    fn is_quiet(&mut self) -> bool {
        let Some(process) = self.process.as_mut().filter(|p| p.connection.is_some()) else {
            return false;
        };
        process.wire.extend(process.publish_queue.next_round());
        let is_moving = !process.wire.is_empty() || !self.senders.in_transit.is_empty();
        let is_working = !process.is_idle || !process.engine.is_accepting();
        !is_moving && !is_working && self.broker.is_empty() && !self.broker.are_terminals_away
    }

    fn count(&mut self, what: &'static str) {
        *self.tally.entry(what).or_default() += 1;
    }

    fn trace(&self, line: std::fmt::Arguments) {
        if self.is_traced {
            println!("{} {line}", self.tally["steps"]);
        }
    }

    fn moment(&self) -> Moment {
        let wall = Duration::from_secs((self.dice.now + self.skew) as u64);
        Moment { wall, uptime: self.process.as_ref().map_or(Duration::ZERO, |p| p.uptime) }
    }
}
