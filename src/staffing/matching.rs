//! Finds resources for several needs at once, for one stretch of time.

use smallvec::{SmallVec, smallvec};

use super::{Availability, Request, Use, WHOLE};
use crate::timeline::{FOREVER, Span, Time};

const UNKNOWN: i64 = -1;

/// A need that cannot be served from the start of a stretch.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shortage {
    pub need: u32,
    /// It is no use to try again before this. [`FOREVER`] if it never is.
    pub until: Time,
}

/// Which resources to try.
#[derive(Clone, Copy)]
pub(super) enum Preference<'a> {
    /// Those of these uses, and then any.
    First(&'a [Use]),
    Only(&'a [Use]),
}

impl Availability<'_> {
    /// Serves `needs` from the start of `span`, and appends the uses. A person need only be free
    /// until the end of their shift, where the stretch then ends; this gives that end. `uses` holds
    /// the request's earlier uses from `own` on.
    #[inline]
    pub(super) fn serve(
        &self,
        request: &Request,
        needs: &[u32],
        span: Span,
        preference: Preference,
        (uses, own): (&mut Vec<Use>, usize),
    ) -> Result<Time, Shortage> {
        let first = uses.len();
        let served = match needs {
            &[need] if self.is_for_one_person(request, needs) => {
                self.serve_one(request, need, span, preference, uses)
            }
            _ => {
                let rooms = smallvec![UNKNOWN; request.needs.resources.len()];
                Matching {
                    available: self,
                    request,
                    span,
                    rooms,
                    next_change: FOREVER,
                    uses,
                    own,
                    first,
                }
                .serve(needs, preference)
            }
        };
        if let Err(shortage) = served {
            uses.truncate(first);
            return Err(shortage);
        }
        let end = uses[first..].iter().map(|each| each.span.end).fold(span.end, Time::min);
        uses[first..].iter_mut().for_each(|each| each.span.end = end);
        Ok(end)
    }

    #[inline]
    fn is_for_one_person(&self, request: &Request, needs: &[u32]) -> bool {
        let need = &request.needs.all()[needs[0] as usize];
        need.amount <= WHOLE
            && need.candidates.first().is_some_and(|&r| !self.resources[r as usize].is_tool)
    }

    /// The commonest case needs no matching.
    #[inline]
    fn serve_one(
        &self,
        request: &Request,
        number: u32,
        span: Span,
        preference: Preference,
        uses: &mut Vec<Use>,
    ) -> Result<(), Shortage> {
        let (need, mut until) = (&request.needs.all()[number as usize], FOREVER);
        // A fraction goes to someone who is partly busy already, which keeps another wholly free.
        let mut serve_if = |resource: u32, is_wanted: fn(i64) -> bool| {
            let (room, end, changes_at) = self.room(resource, span);
            let fits = room >= need.amount && is_wanted(room);
            uses.extend(fits.then_some(Use {
                need: number,
                resource,
                amount: need.amount,
                span: Span { end, ..span },
            }));
            until = until.min(changes_at);
            fits
        };
        // A fraction goes to someone who is partly busy already, which keeps another wholly free.
        let shares = need.amount < WHOLE && matches!(preference, Preference::First([]));
        let served = shares
            && each_candidate(request, number, preference, |nth| {
                serve_if(need.candidates[nth], |room| room % WHOLE != 0)
            })
            || each_candidate(request, number, preference, |nth| {
                serve_if(need.candidates[nth], |_| true)
            });
        if served { Ok(()) } else { Err(Shortage { need: number, until }) }
    }

    /// What is free of a resource throughout `span`, until when it can serve, and the first later
    /// start at which more could be free.
    #[inline(always)]
    fn room(&self, resource: u32, span: Span) -> (i64, Time, Time) {
        let own = &self.resources[resource as usize];
        let open = own.timeline.windows_from(span.start)[0];
        if open.start > span.start {
            return (0, span.end, open.start);
        }
        if own.is_tool && open.end < span.end {
            return (0, span.end, open.end);
        }
        let end = span.end.min(open.end);
        let (peak, falls_at) = self.loads[resource as usize].peak(Span { end, ..span });
        ((own.capacity - peak).max(0), end, falls_at)
    }
}

/// Offers places in a need's candidates to `take`, until that says it has enough.
#[inline]
fn each_candidate(
    request: &Request,
    need: u32,
    preference: Preference,
    mut take: impl FnMut(usize) -> bool,
) -> bool {
    let candidates = &request.needs.all()[need as usize].candidates;
    let (Preference::First(preferred) | Preference::Only(preferred)) = preference;
    let preferred = preferred.iter().filter(|each| each.need == need);
    if preferred
        .filter_map(|each| candidates.iter().position(|&r| r == each.resource))
        .any(&mut take)
    {
        return true;
    }
    let first = if request.rotation == 0 { 0 } else { request.rotation % candidates.len().max(1) };
    matches!(preference, Preference::First(_))
        && (first..candidates.len()).chain(0..first).any(take)
}

/// Takes the first candidates that are free, and moves one to another need only when a need is
/// short: the augmenting paths of bipartite matching.
struct Matching<'a, 'b> {
    available: &'a Availability<'b>,
    request: &'a Request<'b>,
    span: Span,
    /// By place in the needs' resources, what is left of it.
    rooms: SmallVec<[i64; 32]>,
    next_change: Time,
    uses: &'a mut Vec<Use>,
    /// Where in `uses` those of the request begin, and those of this stretch.
    own: usize,
    first: usize,
}

impl Matching<'_, '_> {
    fn serve(mut self, needs: &[u32], preference: Preference) -> Result<(), Shortage> {
        for &number in needs {
            let amount = self.request.needs.all()[number as usize].amount;
            let (unit, mut short) = (amount.min(WHOLE), amount);
            each_candidate(self.request, number, preference, |nth| {
                let place = self.request.needs.places[number as usize][nth] as usize;
                let room = self.room(place);
                if room >= unit {
                    let given = if room >= short { short } else { room - room % unit };
                    self.give(number, place, given);
                    short -= given;
                }
                short == 0
            });
            let may_move = matches!(preference, Preference::First(_)) && needs.len() > 1;
            while short > 0 {
                if !(may_move && self.find_unit(number, &mut smallvec![false; self.rooms.len()])) {
                    return Err(Shortage { need: number, until: self.next_change });
                }
                short -= unit;
            }
        }
        let resources = self.available.resources;
        for each in &mut self.uses[self.first..] {
            let open = resources[each.resource as usize].timeline.windows_from(each.span.start)[0];
            each.span.end = each.span.end.min(open.end);
        }
        Ok(())
    }

    #[inline]
    fn room(&mut self, place: usize) -> i64 {
        if self.rooms[place] == UNKNOWN {
            let (resource, span) = (self.request.needs.resources[place], self.span);
            let (room, _, changes_at) = self.available.room(resource, span);
            let held = self.uses[self.own..self.first].iter().filter(|each| {
                each.resource == resource
                    && each.span.start < span.end
                    && span.start < each.span.end
            });
            self.rooms[place] = (room - held.map(|each| each.amount).sum::<i64>()).max(0);
            self.next_change = self.next_change.min(changes_at);
        }
        self.rooms[place]
    }

    /// A negative amount takes some back.
    #[inline]
    fn give(&mut self, need: u32, place: usize, amount: i64) {
        let resource = self.request.needs.resources[place];
        self.rooms[place] -= amount;
        let is_same =
            |&at: &usize| (self.uses[at].need, self.uses[at].resource) == (need, resource);
        match (self.first..self.uses.len()).find(is_same) {
            Some(at) if self.uses[at].amount + amount == 0 => _ = self.uses.remove(at),
            Some(at) => self.uses[at].amount += amount,
            None => self.uses.push(Use { need, resource, amount, span: self.span }),
        }
    }

    /// Gives `need` one unit more, from a resource not yet `tried`.
    fn find_unit(&mut self, need: u32, tried: &mut SmallVec<[bool; 32]>) -> bool {
        let needs = self.request.needs;
        let unit_of = |need: u32| needs.all()[need as usize].amount.min(WHOLE);
        let places = || needs.places[need as usize].iter().map(|&place| place as usize);
        if let Some(place) =
            places().find(|&place| !tried[place] && self.room(place) >= unit_of(need))
        {
            self.give(need, place, unit_of(need));
            return true;
        }
        for place in places() {
            if std::mem::replace(&mut tried[place], true) {
                continue;
            }
            let lacking = unit_of(need) - self.room(place);
            let holders = self.uses[self.first..]
                .iter()
                .filter(|each| each.resource == needs.resources[place]);
            let others: SmallVec<[u32; 4]> = holders
                .map(|each| each.need)
                .filter(|&other| other != need && unit_of(other) >= lacking)
                .collect();
            if let Some(other) = others.into_iter().find(|&other| self.find_unit(other, tried)) {
                self.give(other, place, -unit_of(other));
                self.give(need, place, unit_of(need));
                return true;
            }
        }
        false
    }
}
