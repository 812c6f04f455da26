//! The steps in which a part does its work, or time passes.

use super::*;
use crate::daemon::Outgoing;
use crate::solver::Budget;

const SEARCH_WORK: u64 = 100;

impl World {
    pub(super) fn act(&mut self) -> Result<bool, String> {
        let moment = self.moment();
        let Some(process) = self.process.as_mut().filter(|p| !p.is_idle) else { return Ok(false) };
        let counted = process.act(moment, self.disk, &mut self.auditor)?;
        counted.into_iter().for_each(|what| self.count(what));
        Ok(true)
    }

    pub(super) fn reach_broker(&mut self) -> Result<bool, String> {
        let waiting = self.senders.in_transit.len();
        if waiting > 0 {
            self.broker.take(self.senders.in_transit.remove(self.dice.rng.usize(..waiting)));
        }
        Ok(waiting > 0)
    }

    pub(super) fn deliver(&mut self) -> Result<bool, String> {
        let Some(process) = &mut self.process else { return Ok(false) };
        let before = process.inbox.len();
        let parcels = std::iter::from_fn(|| self.broker.send_next(process.connection?));
        process.inbox.extend(parcels.take(self.dice.pick(&[1, 8])));
        Ok(process.inbox.len() > before)
    }

    /// Several messages may go into one commit.
    pub(super) fn take_input(&mut self) -> Result<bool, String> {
        let can_take =
            |p: &mut Process| p.is_idle && p.engine.is_accepting() && !p.inbox.is_empty();
        let moment = self.moment();
        let Some(mut process) = self.process.take_if(can_take) else { return Ok(false) };
        for _ in 0..self.dice.pick(&[1, 8]) {
            let Some(parcel) = process.inbox.pop_front() else { break };
            self.trace(format_args!("  {:?} {}", parcel.delivery, parcel.letter.payload));
            self.auditor.note_offer(&parcel, self.elapsed);
            process.take(parcel, moment);
        }
        self.process = Some(process);
        Ok(true)
    }

    pub(super) fn publish(&mut self) -> Result<bool, String> {
        let Some(process) = self.process.as_mut().filter(|p| p.connection.is_some()) else {
            return Ok(false);
        };
        process.wire.extend(process.publish_queue.next_round());
        let arriving = process.wire.len().min(self.dice.pick(&[2, 10, 100]));
        for outgoing in process.wire.drain(..arriving) {
            match outgoing {
                Outgoing::Receipt(_) if !self.is_calm && self.dice.rng.u8(..10) == 0 => {}
                Outgoing::Receipt(receipt) => self.senders.hear(&receipt),
                Outgoing::Ack(ack) if Some(ack.parts().0) == process.connection => {
                    self.broker.acknowledge(ack.parts().1)
                }
                Outgoing::List(machine, list) => {
                    list.iter().try_for_each(|list| self.auditor.list_arrived(list))?;
                    self.broker.publish(machine, list);
                }
                Outgoing::Ack(_)
                | Outgoing::ResourceList(..)
                | Outgoing::Summary(_)
                | Outgoing::Alert(_) => {}
            }
        }
        Ok(arriving > 0)
    }

    pub(super) fn end_search(&mut self) -> Result<bool, String> {
        let moment = self.moment();
        let Some(process) = self.process.as_mut().filter(|p| p.is_idle) else { return Ok(false) };
        let Some((job, began_at)) = process.search.take() else { return Ok(false) };
        let budget = Budget::of_work(SEARCH_WORK, 1, self.dice.rng.u64(..));
        let mut result = job.run(self.settings.planning.solver, budget);
        result.found.as_ref().map_err(|rule| format!("a search breaks the rules: {rule}"))?;
        if self.dice.rng.u8(..20) == 0 {
            result = job.failed("a panic".into());
        }
        process.engine.handle_search_result(result, moment);
        process.is_idle = false;
        self.count(if began_at < self.auditor.seq() { "late searches" } else { "timely searches" });
        Ok(true)
    }

    pub(super) fn come_back(&mut self) -> Result<bool, String> {
        match &mut self.process {
            None => {
                let process = Process::start(&self.settings, self.moment().wall, &self.auditor)?;
                self.process.insert(process).mount(self.disk);
            }
            Some(process) if process.connection.is_none() => {
                self.connections += 1;
                process.connection = Some(self.connections);
                self.broker.subscribe();
            }
            Some(_) if self.broker.are_terminals_away => self.broker.reconnect_terminals(),
            Some(_) => return Ok(false),
        }
        Ok(true)
    }

    /// Mostly for a moment while a message is under way, so that repeats come while they are known.
    pub(super) fn wait(&mut self) -> Result<bool, String> {
        if self.process.as_ref().is_some_and(|process| !process.is_idle) {
            return Ok(false);
        }
        let is_quiet = self.is_quiet();
        let seconds = match self.dice.rng.u8(..8) {
            _ if self.is_calm => 1,
            _ if !self.is_serving() => self.dice.pick(&[1, 30, 900]),
            0 => self.dice.pick(&[900, 20_000, 200_000, 700_000]),
            _ if is_quiet => self.dice.pick(&[60, 900, 20_000]),
            _ => self.dice.pick(&[1, 1, 10, 40]),
        };
        if is_quiet {
            self.auditor.terminals_show_the_plan(&self.broker.terminals)?;
            self.senders.resend_oldest();
        }
        self.pass(seconds);
        Ok(true)
    }

    pub(super) fn pass(&mut self, seconds: Seconds) {
        (self.dice.now, self.elapsed.in_all) =
            (self.dice.now + seconds, self.elapsed.in_all + seconds);
        self.elapsed.serving += if self.is_serving() { seconds } else { 0 };
        if let Some(process) = &mut self.process {
            process.uptime += Duration::from_secs(seconds as u64);
            // As the driver sleeps, so that a timer which the engine forgets to set shows.
            process.is_idle = process.engine.next_wake().is_none_or(|wake| wake > process.uptime);
        }
    }

    fn is_serving(&self) -> bool {
        self.process.as_ref().is_some_and(|process| process.engine.is_accepting())
    }
}
