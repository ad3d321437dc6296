//! Model arithmetic. Data becomes `f64` arithmetic and the rest becomes `Expr` arithmetic.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::Ident;

use super::{Expander, hidden, in_every_scenario};
use crate::ast::{Arguments, ByScenario, Expr, Function, Kind, Loop, Measure, Over, ScenarioLet, Statistic, words};
use crate::builtin::Takes;

fn separated(arguments: impl Iterator<Item = TokenStream>) -> TokenStream {
    quote!(#(#arguments),*)
}

impl Expander<'_> {
    /// An `Expr`, whatever the expression holds.
    pub(super) fn expr(&self, expr: &Expr) -> TokenStream {
        let (krate, value) = (self.krate, self.value(expr));
        if expr.is_data { quote!(#krate::Expr::from(#value)) } else { value }
    }

    /// An `f64` for data, else an `Expr`. It needs no parentheses to be an operand.
    pub(super) fn value(&self, expr: &Expr) -> TokenStream {
        let (krate, span) = (self.krate, expr.span);
        let number = |place: TokenStream| quote_spanned!(span=> #krate::data::Number::to_f64(&(#place)));
        let evaluated = |built: TokenStream| {
            if expr.is_data { quote_spanned!(span=> #krate::macro_support::number(#built)?) } else { built }
        };
        match &expr.kind {
            Kind::Data(rust) => match &**rust {
                // An integer literal may be too large for the type that Rust would give it.
                syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(whole), .. }) => {
                    let float = syn::LitFloat::new(&format!("{}f64", whole.base10_digits()), span);
                    quote!(#float)
                }
                _ => number(self.rust(rust)),
            },
            Kind::Either(rust, _) => number(self.rust(rust)),
            Kind::Indexed(base, groups) => number(self.indexed(base, groups, span)),
            Kind::Entry(name, indices) | Kind::Family(name, indices) => {
                let key = self.key(indices);
                evaluated(quote_spanned!(span=> #name.at(#key)))
            }
            Kind::Local(name) => evaluated(quote!(#krate::Expr::from(&#name))),
            Kind::Negate(inner) => {
                let inner = self.value(inner);
                quote!((-#inner))
            }
            Kind::Sum(terms) => self.sum(terms, expr.is_data),
            Kind::Multiply(left, right) => {
                let (left, right) = (self.value(left), self.value(right));
                quote_spanned!(span=> (#left * #right))
            }
            Kind::Divide(left, right) if !right.is_data => {
                let (root, left, right) = (self.located(span), self.value(left), self.value(right));
                quote_spanned!(span=> (#left * #root::macro_support::reciprocal(#right)))
            }
            Kind::Divide(left, right) => {
                let (left, right) = (self.value(left), self.value(right));
                quote_spanned!(span=> (#left / #right))
            }
            Kind::If(condition, then, otherwise) => {
                let branch = |branch: &Expr| if expr.is_data { self.value(branch) } else { self.expr(branch) };
                let (condition, then, otherwise) = (self.rust(condition), branch(then), branch(otherwise));
                quote!((if #condition { #then } else { #otherwise }))
            }
            Kind::Dot(left, right) => {
                let (left, right) = (self.list(left), self.list(right));
                evaluated(self.call("dot", span, quote!(#left, #right)))
            }
            Kind::Apply(function, arguments) => evaluated(self.apply(function, arguments, span)),
            Kind::Extreme(is_sup, over, body) => self.extreme(*is_sup, over, body, span),
            Kind::Statistic(statistic) => self.statistic(statistic, span),
        }
    }

    /// A call of one of `robmod`'s functions that is seen to come from `span`.
    fn call(&self, function: &str, span: Span, arguments: TokenStream) -> TokenStream {
        let (krate, function) = (self.located(span), Ident::new(function, span));
        quote_spanned!(span=> #krate::#function(#arguments))
    }

    /// Adds term by term, so that a long sum does not nest.
    fn sum(&self, terms: &[(bool, Expr)], is_data: bool) -> TokenStream {
        let total = hidden("total");
        let first = if is_data { self.value(&terms[0].1) } else { self.expr(&terms[0].1) };
        let rest = terms[1..].iter().map(|(subtracted, term)| {
            let term = self.value(term);
            if *subtracted { quote!(#total -= #term;) } else { quote!(#total += #term;) }
        });
        quote!(({ let mut #total = #first; #(#rest)* #total }))
    }

    /// A reference to a `Vector`.
    fn list(&self, list: &Expr) -> TokenStream {
        let (krate, span) = (self.krate, list.span);
        let value = match &list.kind {
            Kind::Family(name, indices) if indices.is_empty() => quote_spanned!(span=> *#name.robmod_family()),
            Kind::Family(name, indices) => {
                let picks = self.picks(indices);
                quote_spanned!(span=> #name.slice(#picks)?)
            }
            Kind::Indexed(base, groups) => self.indexed(base, groups, span),
            Kind::Data(rust) => self.rust(rust),
            _ => {
                let only = self.expr(list);
                quote!(#krate::Terms::new("", [(0, #only)])?)
            }
        };
        quote_spanned!(span=> &#value)
    }

    /// A `Vec` of the items in each pass of the loops.
    pub(super) fn gathered(&self, loops: &[Loop], items: Vec<TokenStream>, span: Span) -> TokenStream {
        let [gathered, room, passes] = ["gathered", "room", "passes"].map(hidden);
        let check = (!loops.is_empty()).then(|| quote_spanned!(span=> #room.entries(#passes.max(#gathered.len()))?;));
        let loops = self.loops(loops, quote!(#(#gathered.push(#items);)* #check));
        quote!({ let mut #gathered = ::std::vec::Vec::new(); #loops #gathered })
    }

    /// The arguments as something that yields each `Expr`.
    pub(super) fn items(&self, arguments: &Arguments, span: Span) -> TokenStream {
        match arguments {
            Arguments::Listed(items) => {
                let items = items.iter().map(|item| self.expr(item));
                quote!([#(#items),*])
            }
            Arguments::Each(loops, body) => self.gathered(loops, vec![self.expr(body)], span),
            Arguments::Vector(list) => {
                let (krate, at, list) = (self.krate, list.span, self.list(list));
                quote_spanned!(at=> #krate::Vector::exprs(#list))
            }
        }
    }

    fn apply(&self, function: &Function, arguments: &Arguments, span: Span) -> TokenStream {
        let (krate, [gathered, room, passes]) = (self.krate, ["gathered", "room", "passes"].map(hidden));
        let items = match (function, arguments) {
            (Function::Sum, Arguments::Each(loops, body)) => {
                let term = self.value(body);
                let count =
                    if words(term.clone()).iter().any(|word| word == "if") { quote!(0) } else { quote!(#passes) };
                let check = quote_spanned!(span=> #room.terms(#count, &#gathered)?;);
                let loops = self.loops(loops, quote!(#gathered += #term; #check));
                return quote!(({ let mut #gathered = #krate::Expr::default(); #loops #gathered }));
            }
            (Function::Abs | Function::Square, Arguments::Listed(only)) => self.expr(&only[0]),
            (Function::Builtin(builtin), Arguments::Listed(items)) => match (builtin.takes, &items[..]) {
                (Takes::Form, [x, Expr { kind: Kind::Family(matrix, _), .. }]) => {
                    let x = self.list(x);
                    return quote_spanned!(span=> #matrix.quad_form(#x));
                }
                (Takes::Form, _) => separated(items.iter().map(|item| self.list(item))),
                (Takes::One | Takes::Exponent, _) => separated(items.iter().map(|item| self.value(item))),
                (Takes::Points, [x, points @ ..]) => {
                    separated([self.expr(x)].into_iter().chain(points.iter().map(|item| self.list(item))))
                }
                _ => self.items(arguments, span),
            },
            _ => self.items(arguments, span),
        };
        match function {
            Function::Sum => self.call("sum", span, items),
            Function::Max => self.call("max", span, items),
            Function::Min => self.call("min", span, items),
            Function::Abs => self.call("abs", span, items),
            Function::Square => self.call("square", span, items),
            Function::Builtin(builtin) => self.call(builtin.name, span, items),
            Function::Norm(p) => {
                let p = self.value(p);
                self.call("norm", span, quote!(#p, #items))
            }
        }
    }

    fn extreme(&self, is_sup: bool, over: &Over, body: &Expr, span: Span) -> TokenStream {
        let (side, body) = (Ident::new(if is_sup { "sup" } else { "inf" }, span), self.expr(body));
        match over {
            Over::Declared(name) => quote!(#name.#side(#body)),
            Over::Scenarios(each) => {
                let (krate, [model, values]) = (self.krate, ["model", "values"].map(hidden));
                let (list, distribution) = (self.by_scenario(each, body, span), &each.distribution);
                let sign = if is_sup { 1.0 } else { -1.0 };
                quote_spanned!(span=> ({
                    let #values = #list;
                    #krate::macro_support::over_scenarios(&#model, &#distribution, #sign, #values)?
                }))
            }
            Over::New(binder) => {
                let (declaration, name) = (self.binder(binder), binder.distribution.as_ref().unwrap_or(&binder.name));
                quote!(({ #declaration #name.#side(#body) }))
            }
        }
    }

    /// A `Vec` of the value in each scenario.
    pub(super) fn by_scenario(&self, over: &ByScenario, value: TokenStream, span: Span) -> TokenStream {
        let (ByScenario { index, distribution, lets }, values) = (over, hidden("values"));
        let lets = lets.iter().map(|ScenarioLet { pattern, name, indices, is_family }| {
            let every = in_every_scenario(name);
            let own = quote!(&#every #([#indices])*);
            if *is_family {
                quote!(let #pattern = #own;)
            } else {
                quote!(#[allow(unused_variables)] let #pattern = ::core::clone::Clone::clone(#own);)
            }
        });
        quote_spanned!(span=> {
            let mut #values = ::std::vec::Vec::new();
            for #index in 0..#distribution.scenario_count()? {
                #(#lets)*
                #values.push(#value);
            }
            #values
        })
    }

    fn statistic(&self, statistic: &Statistic, span: Span) -> TokenStream {
        let (distribution, body) = (&statistic.distribution, self.expr(&statistic.body));
        let variable = statistic.by_scenario.iter().fold(body, |body, each| self.by_scenario(each, body, span));
        match &statistic.of {
            Measure::Mean => quote_spanned!(span=> #distribution.mean(#variable)),
            Measure::Probability => quote_spanned!(span=> #distribution.probability(#variable)),
            Measure::Risk(measure) => {
                let measure = self.constructed(measure);
                quote_spanned!(span=> #distribution.risk(#measure, #variable))
            }
        }
    }
}
