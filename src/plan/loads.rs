//! How busy each machine, person, tool and skill is, and which of them is the bottleneck.

use super::Plan;
use super::view::*;
use crate::shop::{Name, ResourceKey};
use crate::staffing::{During, WHOLE};
use crate::timeline::{Seconds, Span};

fn utilisation(load: i64, available: i64) -> Amount {
    Amount((1000.0 * load as f64 / available.max(1) as f64).round() / 1000.0)
}

impl Plan {
    pub(super) fn machine_loads(&self, loads: &[Seconds], makespan: Seconds) -> Vec<MachineLoad> {
        let all = self.machines().iter().zip(&self.horizon.problem.machines).zip(loads);
        let each = all.filter(|((facts, _), _)| !facts.removed).map(|((facts, machine), &load)| {
            let open = machine.timeline.open_within(Span::new(self.now(), self.now() + makespan));
            MachineLoad { machine: facts.id.clone(), load, utilisation: utilisation(load, open) }
        });
        each.collect()
    }

    pub(super) fn resource_loads(&self, makespan: Seconds) -> Vec<ResourceLoad> {
        let all = self.resources().all().iter().zip((0..).map(ResourceKey));
        let each = all.filter(|(facts, _)| !facts.removed).map(|(facts, key)| {
            let (load, available) = self.load_of(&[key], makespan);
            ResourceLoad {
                resource: facts.id.clone(),
                load,
                utilisation: utilisation(load, available),
            }
        });
        each.collect()
    }

    /// The seconds that these resources serve, and could serve within the makespan.
    fn load_of(&self, keys: &[ResourceKey], makespan: Seconds) -> (Seconds, Seconds) {
        let (ahead, mut load, mut available) = (Span::new(self.now(), self.now() + makespan), 0, 0);
        for key in
            keys.iter().filter(|&&key| self.resources().get(key).usable_from(self.now()).is_some())
        {
            let resource = &self.horizon.staff[key.index()];
            load += self.duties()[key.index()].load / WHOLE;
            available += resource.timeline.open_within(ahead) * (resource.capacity / WHOLE);
        }
        (load, available)
    }

    /// A skill stands for all who have it. It is named rather than one of them, whose work the
    /// others could take.
    pub(super) fn bottleneck(
        &self,
        machines: &[MachineLoad],
        resources: &[ResourceLoad],
        makespan: Seconds,
    ) -> Option<(BottleneckKind, Name)> {
        let of_machines = machines
            .iter()
            .map(|it| (BottleneckKind::Machine, &it.machine, it.load, it.utilisation));
        let shared = self.resources().skills().filter(|(_, keys)| keys.len() > 1);
        let of_skills = shared.map(|(skill, keys)| {
            let (load, available) = self.load_of(keys, makespan);
            (BottleneckKind::Skill, skill, load, utilisation(load, available))
        });
        let has_substitute = |id: &Name| {
            let skills =
                self.resources().key(id).map(|key| &self.resources().get(key).definition.skills);
            skills.is_some_and(|skills| {
                !skills.is_empty()
                    && skills.iter().all(|it| self.resources().with_skill(it).len() > 1)
            })
        };
        let of_resources = resources
            .iter()
            .filter(|it| !has_substitute(&it.resource))
            .map(|it| (BottleneckKind::Resource, &it.resource, it.load, it.utilisation));
        let busy = of_machines.chain(of_resources).chain(of_skills).filter(|each| each.2 > 0);
        let busiest = busy
            .reduce(|best, next| if (next.3.0, next.2) > (best.3.0, best.2) { next } else { best });
        busiest.map(|(kind, id, ..)| (kind, id.clone()))
    }

    /// The time that the busiest set of resources needs for the work that needs it in any mode.
    pub(super) fn least_time_of_resources(&self) -> Seconds {
        let problem = &self.horizon.problem;
        let Some(side) = problem.side() else { return 0 };
        let mut work = vec![0; side.needs.len()];
        for op in problem.ops() {
            let modes = problem.modes(op).iter().map(|&mode| (mode, side.mode(op, mode)));
            let needs = side.mode(op, problem.modes(op)[0]).needs;
            if modes
                .clone()
                .all(|(mode, own)| own.needs == needs && !problem.takes_batches(mode.machine))
            {
                work[needs as usize] +=
                    modes.map(|(mode, own)| mode.work - own.setup).min().unwrap_or(0);
            }
        }
        let mut demands = std::collections::BTreeMap::<&[u32], i128>::new();
        for (needs, work) in side.needs.iter().zip(work) {
            for need in needs.all().iter().filter(|need| need.during != During::Setup) {
                *demands.entry(&need.candidates).or_default() +=
                    i128::from(work) * i128::from(need.amount);
            }
        }
        let time = |(set, demand): (&[u32], i128)| {
            let capacity: i64 =
                set.iter().map(|&each| side.resources[each as usize].capacity).sum();
            (demand / i128::from(capacity.max(1))) as Seconds
        };
        demands.into_iter().map(time).max().unwrap_or(0)
    }
}
