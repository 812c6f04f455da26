//! A planner ties an operation to a machine, and perhaps to a time.

use super::operation::Pin;
use super::*;
use crate::words::list;

impl Shop {
    /// Pins the operation `to` a machine and start, or unpins it.
    pub(super) fn pin(
        &mut self,
        order: &str,
        operation: &str,
        to: Option<(&Name, Option<Time>)>,
        out: &mut Outcome,
    ) -> Result<(), String> {
        let order = self.book.named(order)?.clone();
        let index = order.find(operation)?;
        let (operation, what) = (&order.operations[index], order.describe(index));
        let pin = match to {
            Some((machine, start)) => {
                Some(Box::new(Pin { machine: self.eligible(&order, index, machine)?, start }))
            }
            None => None,
        };
        if let Some(pin) = &pin {
            out.warnings.extend(match &operation.state {
                State::Finished { .. } => {
                    Some(format!("{what} is finished; the pin counts only if it is reopened"))
                }
                State::Running(_) => {
                    Some(format!("{what} is running; the pin counts only if it is interrupted"))
                }
                State::Pending => {
                    operation.clamped_on().filter(|&on| on != pin.machine).map(|on| {
                        format!(
                            "{what} is clamped on {}; the pin moves it all the same",
                            quote(&self.machine(on).id)
                        )
                    })
                }
            });
        }
        if operation.pin != pin {
            self.edit_operation(order.key_of(operation), |operation, _| operation.pin = pin);
            out.raise(Impact::Disturbance);
        }
        out.order = Some(order.key);
        Ok(())
    }

    /// The machine, if the operation's routing allows it.
    pub(super) fn eligible(
        &self,
        order: &Order,
        index: usize,
        machine: &str,
    ) -> Result<MachineKey, String> {
        let (key, operation) = (self.machine_in_use(machine)?, &order.operations[index]);
        if operation.work_on(key).is_none() {
            let options =
                list(operation.work.iter().map(|option| quote(&self.machine(option.0).id)));
            return Err(format!(
                "{} cannot run on {}, only on {options}; order.updated can change its options",
                order.describe(index),
                quote(machine)
            ));
        }
        Ok(key)
    }
}
