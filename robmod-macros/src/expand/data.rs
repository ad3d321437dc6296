//! The user's Rust expressions: borrowed and not moved, and indexed without a panic.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};

use super::{Expander, hidden};
use crate::ast::{Rust, custom_set, lone_name};
use crate::fractions;

fn is_place(rust: &Rust) -> bool {
    match rust {
        Rust::Field(_) | Rust::Index(_) => true,
        Rust::Unary(unary) => matches!(unary.op, syn::UnOp::Deref(_)),
        Rust::Paren(inner) => is_place(&inner.expr),
        _ => lone_name(rust).is_some(),
    }
}

/// The text of an expression, for a message.
fn text(tokens: &TokenStream) -> String {
    tokens.to_string().replace(" [", "[").replace(" ,", ",").replace(" . ", ".").replace(" (", "(")
}

/// Rewrites the indexing, the differences and the call arguments in an expression, down to its closures and blocks.
struct Rewriter<'a> {
    expander: &'a Expander<'a>,
    /// Whether the arguments of calls are kept from moving, as those of a set are.
    borrows_arguments: bool,
}

impl VisitMut for Rewriter<'_> {
    fn visit_expr_mut(&mut self, rust: &mut Rust) {
        if matches!(rust, Rust::Array(_) | Rust::Repeat(_) | Rust::Macro(_)) {
            fractions::in_list(rust);
        }
        let custom = custom_set(rust).filter(|_| self.borrows_arguments).map(|name| self.expander.owned(name));
        match rust {
            Rust::Closure(_) | Rust::Block(_) | Rust::Async(_) | Rust::Const(_) | Rust::Repeat(_) => {}
            Rust::If(choice) => {
                visit_mut::visit_expr_if_mut(self, choice);
                // The last branch is a block only in form.
                if let Some(Rust::Block(last)) = choice.else_branch.as_mut().map(|branch| &mut *branch.1)
                    && let [syn::Stmt::Expr(value, None)] = &mut last.block.stmts[..]
                {
                    Rewriter { borrows_arguments: false, ..*self }.visit_expr_mut(value);
                }
            }
            Rust::Index(index) => {
                let (base, written) = (self.expander.rust(&index.expr), index.to_token_stream());
                *rust = Rust::Verbatim(self.expander.subscript(
                    base,
                    self.expander.passed(&index.index),
                    &text(&written),
                    written.span(),
                ));
            }
            Rust::Binary(syn::ExprBinary { op: syn::BinOp::Sub(_), .. }) => {
                let written = rust.to_token_stream();
                visit_mut::visit_expr_mut(self, rust);
                if let Rust::Binary(difference) = rust {
                    *rust = Rust::Verbatim(self.expander.difference(difference, &written));
                }
            }
            Rust::Call(syn::ExprCall { args, .. }) if self.borrows_arguments => match custom {
                Some(set) => args[0] = Rust::Verbatim(set),
                None => self.borrow(args.iter_mut()),
            },
            Rust::Tuple(tuple) if self.borrows_arguments => self.borrow(tuple.elems.iter_mut()),
            Rust::MethodCall(call) if self.borrows_arguments => {
                self.visit_expr_mut(&mut call.receiver);
                self.borrow(call.args.iter_mut());
            }
            _ => visit_mut::visit_expr_mut(self, rust),
        }
    }
}

impl Rewriter<'_> {
    fn borrow<'r>(&mut self, arguments: impl Iterator<Item = &'r mut Rust>) {
        for argument in arguments {
            if is_place(argument) {
                *argument = Rust::Verbatim(self.expander.argument(argument))
            } else {
                self.visit_expr_mut(argument)
            }
        }
    }
}

impl Expander<'_> {
    fn rewritten(&self, rust: &Rust, borrows_arguments: bool) -> TokenStream {
        let mut rust = rust.clone();
        Rewriter { expander: self, borrows_arguments }.visit_expr_mut(&mut rust);
        rust.into_token_stream()
    }

    pub(super) fn rust(&self, rust: &Rust) -> TokenStream {
        self.rewritten(rust, false)
    }

    /// A set, a family of distributions or a risk measure, by reference.
    pub(super) fn constructed(&self, rust: &Rust) -> TokenStream {
        let value = self.rewritten(rust, true);
        quote_spanned!(rust.span()=> &#value)
    }

    /// The value, or for a place a copy or else a borrow.
    pub(super) fn passed(&self, rust: &Rust) -> TokenStream {
        let (krate, value) = (self.krate, self.rust(rust));
        match rust {
            Rust::Tuple(tuple) => {
                let parts = tuple.elems.iter().map(|part| self.passed(part));
                quote_spanned!(rust.span()=> (#(#parts,)*))
            }
            Rust::Paren(inner) => self.passed(&inner.expr),
            _ if is_place(rust) => {
                quote_spanned!(rust.span()=> (&&#krate::macro_support::Borrowed(&#value)).robmod_pass())
            }
            _ => value,
        }
    }

    /// A place as its parameter needs it: copied, borrowed or cloned.
    fn argument(&self, place: &Rust) -> TokenStream {
        let (krate, value, argument) = (self.krate, self.rust(place), hidden("argument"));
        quote_spanned!(place.span()=> match #krate::macro_support::Argument::new(&#value) {
            #argument => if false { #argument.parameter() } else { (&&&&&&#argument).robmod_argument() }
        })
    }

    /// A clone of a set of the user's own, or the set itself if it has none.
    pub(super) fn owned(&self, name: &syn::Ident) -> TokenStream {
        let (krate, clone, way) = (self.krate, hidden("clone"), hidden("way"));
        quote_spanned!(name.span()=> match (&&&#krate::macro_support::Borrowed(&#name)).robmod_own() {
            ::core::result::Result::Ok(#clone) => #clone,
            ::core::result::Result::Err(#way) => { #way.begin(); #way.take(#name) }
        })
    }

    fn subscript(&self, base: TokenStream, index: TokenStream, text: &str, span: Span) -> TokenStream {
        let krate = self.krate;
        quote_spanned!(span=> (*(&&&&#krate::macro_support::Subscript::new(&#base, #index)).robmod_at(#text)?))
    }

    /// `left - right`, with an error in place of an unsigned overflow.
    fn difference(&self, syn::ExprBinary { left, right, .. }: &syn::ExprBinary, written: &TokenStream) -> TokenStream {
        let (krate, a, b, text) = (self.krate, hidden("minuend"), hidden("subtrahend"), text(written));
        quote_spanned!(written.span()=> (match (#left, #right) {
            (#a, #b) => {
                (&&#krate::macro_support::Difference(&#a, &#b)).robmod_check(#text)?;
                #a - #b
            }
        }))
    }

    /// `base[a, b][c]`, as a place.
    pub(super) fn indexed(&self, base: &Rust, groups: &[Vec<Rust>], span: Span) -> TokenStream {
        // A sign before the name applies to the whole, as it does in Rust.
        match base {
            Rust::Reference(borrow) => return self.indexed(&borrow.expr, groups, span),
            Rust::Unary(unary) => {
                let (sign, inner) = (&unary.op, self.indexed(&unary.expr, groups, span));
                return quote!(#sign #inner);
            }
            _ => {}
        }
        let mut written = base.to_token_stream();
        groups.iter().fold(self.rust(base), |value, group| {
            written.extend(quote!([#(#group),*]));
            let parts = group.iter().map(|index| self.passed(index));
            self.subscript(value, quote!((#(#parts),*)), &text(&written), span)
        })
    }

    /// The key of a declared family's entry.
    pub(super) fn key(&self, indices: &[Rust]) -> TokenStream {
        let parts = indices.iter().map(|index| {
            let value = self.rust(index);
            quote_spanned!(index.span()=> &(#value))
        });
        quote!((#(#parts,)*))
    }

    /// The picks of a slice.
    pub(super) fn picks(&self, indices: &[Rust]) -> TokenStream {
        let krate = self.krate;
        let picks = indices.iter().map(|index| match (index, self.rust(index)) {
            (Rust::Range(range), _) if range.start.is_none() && range.end.is_none() => {
                quote!(#krate::data::Pick::all())
            }
            (Rust::Range(_), value) => quote_spanned!(index.span()=> #krate::data::Pick::range(#value)),
            (_, value) => quote_spanned!(index.span()=> #krate::data::Pick::key(&(#value))),
        });
        quote!(&[#(#picks),*])
    }
}
