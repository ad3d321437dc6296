//! Names that every MPS and LP reader accepts, as near as can be to those given.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

/// CBC's LP reader drops every name if one is longer.
const LONGEST: usize = 99;

/// Words that some reader takes for syntax wherever they stand.
#[rustfmt::skip]
const RESERVED: [&str; 61] = [
    "min", "minimize", "minimise", "minimum", "max", "maximize", "maximise", "maximum",
    "st", "st.", "s.t.", "subject", "such", "bound", "bounds", "free", "end",
    "gen", "general", "generals", "int", "integer", "integers", "bin", "binary", "binaries",
    "semi", "semis", "sos", "lazy", "user", "pwlobj", "gencons",
    "name", "objsense", "objname", "rows", "columns", "rhs", "ranges", "rng", "bnd", "endata",
    "marker", "qsection", "qmatrix", "quadobj", "qcmatrix", "csection", "sets", "indicators",
    "delayedrows", "bins", "gens", "ints", "pwl", "scenario", "g.c.", "s1", "s2", "s3",
];

#[rustfmt::skip]
const GREEK: [&str; 25] = [
    "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa",
    "lambda", "mu", "nu", "xi", "omicron", "pi", "rho", "sigma", "sigma", "tau", "upsilon", "phi",
    "chi", "psi", "omega",
];

#[rustfmt::skip]
const LOOKALIKES: [(&str, &str); 25] = [
    ("àáâãäåāăą", "a"), ("çćč", "c"), ("ðďđ", "d"), ("èéêëēėęě", "e"), ("ğ", "g"), ("ìíîïīı", "i"),
    ("łľ", "l"), ("ñńň", "n"), ("òóôõöøōő", "o"), ("ř", "r"), ("śşšș", "s"), ("ţťț", "t"),
    ("ùúûüūůű", "u"), ("ýÿ", "y"), ("źżž", "z"), ("æ", "ae"), ("œ", "oe"), ("ß", "ss"), ("þ", "th"),
    ("µ", "mu"), ("ϵ", "epsilon"), ("ϕ", "phi"), ("ϑ", "theta"), ("²", "2"), ("³", "3"),
];

/// Hands out distinct, portable names for the columns of one file, or for its rows.
#[derive(Default)]
pub(super) struct Namer<'a> {
    /// Each name in use, with the last number tried as its suffix.
    taken: FxHashMap<Cow<'a, str>, usize>,
}

impl<'a> Namer<'a> {
    /// Names everything in `wishes`; an empty wish becomes `stem` and its position.
    ///
    /// Portable names are served first, so a name in the file never means one thing as given and
    /// another as written.
    pub(super) fn name_all(&mut self, wishes: &'a [String], stem: &str) -> Vec<Cow<'a, str>> {
        self.taken.reserve(wishes.len());
        let kept: Vec<bool> =
            wishes.iter().map(|wish| is_portable(wish) && self.taken.insert(wish.into(), 1).is_none()).collect();
        let name = |(index, wish): (usize, &'a String)| match wish.as_str() {
            _ if kept[index] => Cow::from(wish),
            "" => self.name(&format!("{stem}{}", index + 1)).into(),
            _ => self.name(wish).into(),
        };
        wishes.iter().enumerate().map(name).collect()
    }

    /// The free name nearest to `wish`: its portable form, with `~2`, `~3`, … if that is taken.
    pub(super) fn name(&mut self, wish: &str) -> String {
        let mut name = portable(wish);
        if let Some(mut number) = self.taken.get(name.as_str()).copied() {
            let base = name.clone();
            while self.taken.contains_key(name.as_str()) {
                number += 1;
                let suffix = format!("~{number}");
                name = format!("{}{suffix}", &base[..base.len().min(LONGEST - suffix.len())]);
            }
            self.taken.insert(base.into(), number);
        }
        self.taken.insert(name.clone().into(), 1);
        name
    }
}

/// `wish` in the characters that all readers take, and never in the shape of a number or keyword.
pub(super) fn portable(wish: &str) -> String {
    let mut name = String::with_capacity(wish.len());
    let mut previous = ' ';
    for character in wish.chars() {
        match character {
            _ if is_plain(character) => name.push(character),
            '[' => name.push('('),
            ']' => name.push(')'),
            '"' => {}
            ' ' if previous == ',' => {}
            _ if character.is_ascii() || character.is_whitespace() => name.push('_'),
            _ => spell(character, &mut name),
        }
        previous = character;
    }
    if is_mistakable(&name) {
        name.insert(0, '_');
    }
    name.truncate(LONGEST);
    name
}

fn is_portable(name: &str) -> bool {
    name.len() <= LONGEST && name.chars().all(is_plain) && !is_mistakable(name)
}

fn is_plain(character: char) -> bool {
    character.is_ascii_alphanumeric() || "_.,()#@~!%&?{}$'".contains(character)
}

fn is_mistakable(name: &str) -> bool {
    // HiGHS reads `inflow` as infinity times `low`, and CPLEX takes `eel` and `e.1` for exponents.
    let opens_with = |word: &str| name.get(..3).is_some_and(|start| start.eq_ignore_ascii_case(word));
    !name.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
        || matches!(name.as_bytes(), [b'e' | b'E'] | [b'e' | b'E', b'0'..=b'9' | b'e' | b'E' | b'.', ..])
        || opens_with("inf")
        || opens_with("nan")
        || RESERVED.iter().any(|word| name.eq_ignore_ascii_case(word))
}

/// Appends a character from outside ASCII by its name, its base letter or its code point.
fn spell(character: char, name: &mut String) {
    let small = character.to_lowercase().next().unwrap_or(character);
    let spelling = match small {
        'α'..='ω' => GREEK[small as usize - 'α' as usize],
        '₀'..='₉' => &"0123456789"[small as usize - '₀' as usize..][..1],
        // Combining accents.
        '\u{300}'..='\u{36f}' => return,
        _ => match LOOKALIKES.iter().find(|(letters, _)| letters.contains(small)) {
            Some((_, plain)) => plain,
            None => return name.push_str(&format!("u{:04x}", u32::from(character))),
        },
    };
    let start = name.len();
    name.push_str(spelling);
    if small != character {
        name[start..=start].make_ascii_uppercase();
    }
}
