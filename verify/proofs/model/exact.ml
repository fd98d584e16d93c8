(* Zarith's fractions, under a name that the extracted code does not hide. *)
include Q

let floor a = of_bigint (Z.fdiv a.num a.den)

(* A word with a point or an exponent stands for the double nearest to it. *)
let of_word word =
  if String.for_all (String.contains "-0123456789/") word then of_string word
  else of_float (float_of_string word)

(* Always as a fraction, since a plain number would be read as a double. *)
let to_word a = Z.to_string a.num ^ "/" ^ Z.to_string a.den
