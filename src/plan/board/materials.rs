//! Stock and deliveries. With what operations take and orders make, they give the stock over time.

use std::collections::BTreeMap;

use serde::Serialize;
use utoipa::ToSchema;

use crate::plan::{Amount, Plan};
use crate::shop::{Decimal, Name};
use crate::timeline::Time;

#[derive(Debug, Default, Serialize, ToSchema)]
pub struct MaterialStock<'a> {
    pub material: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unit: Option<&'a str>,
    pub on_hand: Amount,
    /// The earliest first.
    pub deliveries: Vec<ExpectedDelivery<'a>>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct ExpectedDelivery<'a> {
    pub delivery: &'a str,
    /// What is still to come.
    pub quantity: Amount,
    pub received: Amount,
    /// As it was promised.
    pub arrival: Time,
    /// Later than that, if it is overdue.
    pub expected: Time,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct MaterialQuantity<'a> {
    pub material: &'a str,
    pub quantity: Amount,
}

impl<'a> From<(&'a Name, Decimal)> for MaterialQuantity<'a> {
    fn from((material, quantity): (&'a Name, Decimal)) -> Self {
        Self { material, quantity: Amount(quantity.to_f64()) }
    }
}

impl Plan {
    /// Those that are counted, expected or `named`.
    pub(super) fn material_stocks<'a>(
        &'a self,
        named: impl Iterator<Item = &'a str>,
    ) -> Vec<MaterialStock<'a>> {
        let stock = &self.horizon.stock;
        let mut all: BTreeMap<&str, Vec<_>> = named
            .chain(stock.materials().keys().map(|id| &**id))
            .map(|id| (id, Vec::new()))
            .collect();
        for (id, delivery) in stock.deliveries() {
            all.entry(&delivery.material).or_default().push(ExpectedDelivery {
                delivery: id,
                quantity: Amount(delivery.quantity.to_f64()),
                received: Amount(delivery.received.to_f64()),
                arrival: delivery.arrival,
                expected: delivery.expected_at(self.now()),
            });
        }
        let stocks = all.into_iter().map(|(material, mut deliveries)| {
            deliveries.sort_by_key(|delivery| delivery.expected);
            let counted = stock.materials().get(material);
            MaterialStock {
                material,
                name: counted.and_then(|it| it.name.as_deref()),
                unit: counted.and_then(|it| it.unit.as_deref()),
                on_hand: Amount(stock.on_hand(material).to_f64()),
                deliveries,
            }
        });
        stocks.collect()
    }
}
