//! "Prediction" in `docs/format-codecs.md`.

use std::collections::HashMap;

use super::{Entry, INTEGERS, Items, Plan, restore};
use crate::fault::require;
use crate::tree::stream::{NULL, Stream};

/// What `delta` and `recall` share. `output(item, prediction, count)` is what sets them apart.
fn predict(
    entry: &mut Entry,
    bits: u8,
    output: impl Fn(u64, u64, &mut u64) -> u64 + 'static,
) -> Result<Plan, String> {
    let shape = entry.take_integers(if bits > 0 { 2 } else { 1 })?;
    let mut plan = Plan::new(shape, move |inputs| {
        // A slot that is not in the map holds null.
        let (mut above, mut slots, mut count) = (0, HashMap::new(), 0);
        let mut outputs = Vec::new();
        for (i, &item) in inputs[0].integers().iter().enumerate() {
            let slot = inputs.get(1).map(|keys| keys.integers()[i] % (1 << bits));
            let held = slot.and_then(|slot| slots.get(&slot).copied());
            let value = output(item, held.unwrap_or(above), &mut count);
            if value != NULL {
                above = value;
                slots.extend(slot.map(|slot| (slot, value)));
            }
            outputs.push(value);
        }
        Ok(Stream::Integers(outputs))
    });
    plan.extra = if bits > 0 { 8 << bits } else { 0 };
    Ok(plan.in_place())
}

pub fn delta(entry: &mut Entry) -> Result<Plan, String> {
    let bits = entry.byte_up_to(20)?;
    predict(entry, bits, |item, prediction, _| restore(item, prediction))
}

pub fn recall(entry: &mut Entry) -> Result<Plan, String> {
    let byte = entry.byte_up_to(41)?;
    let (bits, from_end) = (byte / 2, byte % 2 == 1);
    predict(entry, bits, move |code, prediction, count| match code {
        0 => prediction,
        1 => std::mem::replace(count, *count + 1),
        c if from_end => count.wrapping_sub(1).wrapping_sub(c - 2),
        c => c - 2,
    })
}

pub fn sum(entry: &mut Entry) -> Result<Plan, String> {
    let mut weights = Vec::new();
    for _ in 0..entry.byte()? {
        weights.push(entry.signed_number()?);
    }
    require(!weights.is_empty(), "a sum has no weight")?;
    let shape = entry.take_integers(1 + weights.len())?;
    let plan = Plan::new(shape, move |inputs| {
        let mut output = inputs[0].integers().to_vec();
        for (weight, input) in weights.iter().zip(&inputs[1..]) {
            let mut x = 0;
            for (v, &item) in output.iter_mut().zip(input.integers()) {
                x = if item == NULL { x } else { item };
                *v = restore(*v, weight.wrapping_mul(x));
            }
        }
        Ok(Stream::Integers(output))
    });
    Ok(plan.in_place())
}

/// A codec under which null stays, and any other item `v` becomes `change(v)`.
fn map(entry: &mut Entry, change: impl Fn(u64) -> u64 + 'static) -> Result<Plan, String> {
    let plan = Plan::new(entry.take_integers(1)?, move |inputs| {
        let output = |&v: &u64| if v == NULL { NULL } else { change(v) };
        let items = inputs[0].integers().iter();
        Ok(Stream::Integers(items.map(output).collect()))
    });
    Ok(plan.in_place())
}

pub fn scale(entry: &mut Entry) -> Result<Plan, String> {
    let (factor, offset) = (entry.signed_number()?, entry.signed_number()?);
    map(entry, move |v| v.wrapping_mul(factor).wrapping_add(offset))
}

pub fn lpc(entry: &mut Entry) -> Result<Plan, String> {
    let shift = entry.byte_up_to(32)?;
    let mut taps = Vec::new();
    for _ in 0..entry.byte_up_to(16)? {
        let lag = entry.count()?;
        require(lag != 0, "a lag is 0")?;
        taps.push((lag, entry.signed_number()?));
    }
    let plan = Plan::new(entry.take_integers(1)?, move |inputs| {
        let (mut history, mut output) = (Vec::new(), Vec::new());
        for (i, &item) in inputs[0].integers().iter().enumerate() {
            let back = |lag| i.checked_sub(lag).map_or(0, |place| history[place]);
            let mut sum = (1u64 << shift) / 2;
            for &(lag, weight) in &taps {
                sum = sum.wrapping_add(weight.wrapping_mul(back(lag)));
            }
            let value = restore(item, (sum as i64 >> shift) as u64);
            history.push(if value == NULL { back(1) } else { value });
            output.push(value);
        }
        Ok(Stream::Integers(output))
    });
    Ok(plan.in_place())
}

pub fn rescale(entry: &mut Entry) -> Result<Plan, String> {
    let plan = Plan::new(entry.take_integers(2)?, |inputs| {
        let (mut above, mut above_scale, mut output) = (0i64, 0, Vec::new());
        for (&item, &scale) in inputs[0].integers().iter().zip(inputs[1].integers()) {
            let prediction = match scale.abs_diff(above_scale) {
                19.. => 0,
                d if scale > above_scale => above.wrapping_mul(10i64.pow(d as u32)),
                d => above / 10i64.pow(d as u32),
            };
            let value = restore(item, prediction as u64);
            if item != NULL {
                (above, above_scale) = (value as i64, scale);
            }
            output.push(value);
        }
        Ok(Stream::Integers(output))
    });
    Ok(plan.in_place())
}

pub fn fill(entry: &mut Entry) -> Result<Plan, String> {
    let plan = Plan::new(entry.take(&[INTEGERS, INTEGERS])?[0], |inputs| {
        let mut fillers = Items(inputs[1].integers());
        let mut output = inputs[0].integers().to_vec();
        for null in output.iter_mut().filter(|item| **item == NULL) {
            *null = *fillers.next()?;
        }
        fillers.finish()?;
        Ok(Stream::Integers(output))
    });
    Ok(plan.in_place())
}

pub fn float(entry: &mut Entry) -> Result<Plan, String> {
    let form = entry.byte_up_to(3)?;
    let (single, multiply) = (form & 1 != 0, form & 2 != 0);
    let constant = f64::from_le_bytes(entry.parameters.bytes(8)?.try_into().unwrap());
    require(constant.is_normal(), "a constant is not normal")?;
    map(entry, move |item| {
        let x = item as i64 as f64;
        let y = if multiply { x * constant } else { x / constant };
        let (bits, all_but_sign) = match single {
            true => (i64::from((y as f32).to_bits() as i32), i64::from(i32::MAX)),
            false => (y.to_bits() as i64, i64::MAX),
        };
        (if bits < 0 { bits ^ all_but_sign } else { bits }) as u64
    })
}
