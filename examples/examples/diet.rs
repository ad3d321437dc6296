//! The cheapest daily diet that meets its needs when foods hold less than their labels say, and what each
//! need costs. The data are made up.

use robmod::prelude::*;
use std::collections::HashMap;

/// Price and nutrients are per portion; `spread` is the share by which a label may be wrong.
struct Food {
    name: &'static str,
    price: f64,
    nutrients: [f64; 3],
    spread: f64,
    most: u32,
}

fn main() -> robmod::Result<()> {
    let needs = [("energy", 2000.0), ("protein", 90.0), ("calcium", 900.0)];
    let foods = [
        Food { name: "oats", price: 0.25, nutrients: [300.0, 10.0, 40.0], spread: 0.05, most: 3 },
        Food { name: "milk", price: 0.35, nutrients: [130.0, 8.0, 290.0], spread: 0.10, most: 4 },
        Food { name: "lentils", price: 0.55, nutrients: [230.0, 18.0, 40.0], spread: 0.20, most: 3 },
        Food { name: "bread", price: 0.20, nutrients: [190.0, 6.0, 50.0], spread: 0.10, most: 4 },
        Food { name: "eggs", price: 0.60, nutrients: [150.0, 13.0, 55.0], spread: 0.08, most: 2 },
        Food { name: "kale", price: 0.70, nutrients: [40.0, 3.0, 180.0], spread: 0.35, most: 2 },
    ];
    let names: Vec<_> = foods.iter().map(|food| food.name).collect();
    let most: HashMap<_, _> = foods.iter().map(|food| (food.name, food.most)).collect();

    let diet = |spend: f64| {
        robust_model! {
            var eat[name in &names] in 0..=most[name];
            let cost = sum(food in &foods, food.price * eat[food.name]);
            minimize cost;
            purse: cost <= spend;
            for (k, (nutrient, least)) in needs.iter().enumerate() {
                need[nutrient]: forall z[names] in Budget(foods.len(), 2):
                    sum(food in &foods, food.nutrients[k] * (1 + food.spread * z[food.name]) * eat[food.name]) >= least;
            }
        }
    };
    let m = diet(5.0)?;
    let s = m.solve_with(&Options::new().duals(true))?;
    let certificate = s.certify()?.ensure()?;

    println!("The diet costs {:.2} a day; {certificate}", s.objective());
    for (name, portions) in names.iter().zip(s.values(&m.eat)) {
        println!("  {name:8} {portions:.2} portions");
    }
    for (nutrient, _) in needs {
        println!("One more unit of {nutrient} costs {:.5}", s.dual(&format!("need[{nutrient}]"))?);
    }
    println!("\nWith only 2.90 to spend:\n{}", diet(2.9)?.diagnose()?);
    Ok(())
}
