(* Quick stand-ins for the model's tables, rows and columns. *)
module Changes = Map.Make (Int)

type 'a table = { first : int -> 'a; changes : 'a Changes.t }

let filled first = { first; changes = Changes.empty }
let get t i = match Changes.find_opt i t.changes with Some a -> a | None -> t.first i
let set t i a = { t with changes = Changes.add i a t.changes }

(* Of the problem at hand. *)
let rows : int list array ref = ref [||]
let columns : int list array ref = ref [||]
