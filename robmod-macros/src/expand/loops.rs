//! Nested loops, which count their passes so that a model too large to build is refused at once.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;

use super::{Expander, hidden};
use crate::ast::{Loop, Rust, words};

impl Expander<'_> {
    fn domain(&self, domain: &Rust) -> TokenStream {
        let (krate, value) = (self.krate, self.passed(domain));
        match domain {
            Rust::Range(_) => value,
            _ => quote_spanned!(domain.span()=> (&&&&#krate::macro_support::Domain::new(#value)).robmod_each()?),
        }
    }

    /// `body` inside nested loops. In it, the hidden `passes` is at most the number of times that it runs.
    pub(super) fn loops(&self, loops: &[Loop], body: TokenStream) -> TokenStream {
        self.nest(loops, |at| (loops[at].pattern.to_token_stream(), quote!()), body)
    }

    /// The loops of a declaration, around what `body` makes of the entry's key.
    pub(super) fn keyed_loops(&self, loops: &[Loop], body: impl FnOnce(TokenStream) -> TokenStream) -> TokenStream {
        let (krate, parts) = (self.krate, (0..loops.len()).map(|at| hidden(&format!("key{at}"))).collect::<Vec<_>>());
        let body = body(quote!((#(&#parts,)*)));
        let Some(first) = loops.first() else { return body };
        let [item, room, passes, made] = ["item", "room", "passes", "made"].map(hidden);
        let opening = |at: usize| {
            let (Loop { pattern, domain, .. }, part) = (&loops[at], &parts[at]);
            let key = quote_spanned!(domain.span()=> #krate::data::Key::of(&#item));
            let binding = pattern.as_ref().map(|pattern| quote!(#[allow(unused_variables)] let #pattern = #item;));
            (quote!(#item), quote!(let #part = #key; #binding))
        };
        let check = quote_spanned!(first.domain.span()=> #room.entries(#passes.max(#made))?;);
        let nested = self.nest(loops, opening, quote!(#made += 1; #check #body));
        quote!(let mut #made = 0_usize; #nested)
    }

    /// `opening` gives the pattern of a loop and its first statements.
    fn nest(
        &self,
        loops: &[Loop],
        opening: impl Fn(usize) -> (TokenStream, TokenStream),
        body: TokenStream,
    ) -> TokenStream {
        let (krate, passes) = (self.krate, hidden("passes"));
        loops.iter().enumerate().rev().fold(body, |body, (at, each)| {
            let bound: Vec<_> = loops[..at].iter().flat_map(|outer| words(outer.pattern.to_token_stream())).collect();
            let alike_each_time = at > 0 && !words(each.domain.to_token_stream()).iter().any(|w| bound.contains(w));
            let outer = if alike_each_time { quote!(#passes) } else { quote!(1) };
            let body = match each.filter.as_ref().map(|filter| self.rust(filter)) {
                Some(filter) => quote!(if #filter { let #passes = 1_usize; #body }),
                None => body,
            };
            let ((pattern, first), domain) = (opening(at), self.domain(&each.domain));
            quote!(for (#passes, #pattern) in #krate::macro_support::passes(#outer, #domain) { #first #body })
        })
    }
}
