(* The proved checker as a program: check_files FILE ... prints one line for each certificate.
     false LINE
     true possible|impossible | WRONG_ROW ... | LOWER UPPER ...
   This file only reads and prints. It refuses bad syntax and indices beyond the size. *)

exception Malformed

let matches pattern word = Str.string_match pattern word 0

(* Numbers *)

let digits = Str.regexp "[0-9]+$"
let fraction = Str.regexp "[-+]?[0-9]+\\(/0*[1-9][0-9]*\\)?$"
let hexadecimal = Str.regexp_case_fold
  "\\([-+]?\\)0x\\([0-9a-f]+\\)\\(\\.\\([0-9a-f]*\\)\\)?\\(p\\([-+]?[0-9]+\\)\\)?$"

let rational word =
  let group i default = try Str.matched_group i word with Not_found -> default in
  if matches hexadecimal word then
    let whole = Q.of_bigint (Z.of_string_base 16 (group 1 "" ^ group 2 "" ^ group 4 "")) in
    let shift = int_of_string (group 6 "0") - 4 * String.length (group 4 "") in
    if shift >= 0 then Q.mul_2exp whole shift else Q.div_2exp whole (-shift)
  else if matches fraction word then Q.of_string word
  else raise Malformed

let number word = let a = rational word in { Checker.qnum = Q.num a; qden = Q.den a }
let limit word = if word = "inf" then None else Some (number word)

let index count word =
  match int_of_string_opt word with
  | Some i when matches digits word && i < count -> Z.of_int i
  | _ -> raise Malformed

let pair count word =
  match String.split_on_char ':' word with
  | [ i; a ] -> (index count i, number a)
  | _ -> raise Malformed

(* Lines *)

let words_of = Str.split (Str.regexp "[ \t\r]+")
let rec unary total count = if count = 0 then total else unary (Checker.S total) (count - 1)
let rec of_unary total = function Checker.O -> total | Checker.S n -> of_unary (total + 1) n

let parse rows columns words =
  let entry = index columns and reason text = List.map (pair rows) (words_of text) in
  let reasons words = List.map reason (String.split_on_char '|' (String.concat " " words)) in
  match words with
  | "row" :: c :: low :: high :: weights ->
      Checker.Row_line (index rows c, (number low, limit high), List.map (pair columns) weights)
  | [ "prior"; v; low; high ] -> Checker.Prior_line (entry v, (number low, limit high))
  | [ "integer" ] -> Checker.Integer_line
  | [ "outliers"; t ] -> Checker.Outliers_line (unary Checker.O (Z.to_int (index (rows + 1) t)))
  | "upper" :: v :: value :: rest -> Checker.Upper_step (entry v, limit value, reasons rest)
  | "lower" :: v :: value :: rest -> Checker.Lower_step (entry v, number value, reasons rest)
  | "impossible" :: rest -> Checker.Impossible_step (reasons rest)
  | [ "wrong"; word ] -> let c, multiplier = pair rows word in Checker.Wrong_step (c, multiplier)
  | _ -> raise Malformed

(* The columns, the lines before the first malformed one with their numbers, and that one's. *)
let read channel =
  let at = ref 0 and columns = ref 0 and lines = ref [] in
  let rec next () =
    incr at;
    match input_line channel with
    | exception End_of_file -> []
    | text when String.starts_with ~prefix:"#" text || words_of text = [] -> next ()
    | text -> words_of text in
  let size word = Z.to_int (index max_int word) in
  let rec body rows =
    match next () with
    | [ "end" ] -> if next () <> [] then raise Malformed
    | words -> lines := (!at, parse rows !columns words) :: !lines; body rows in
  let whole () =
    if next () <> [ "ipa-certificate"; "1" ] then raise Malformed;
    match next () with
    | [ "size"; m; n ] -> columns := size n; body (size m)
    | _ -> raise Malformed in
  let malformed = try whole (); None with Malformed -> Some !at in
  (!columns, List.rev !lines, malformed)

(* Verdicts *)

let show (a : Checker.q) = Z.to_string a.qnum ^ "/" ^ Z.to_string a.qden

let report path =
  let channel = open_in_bin path in
  let columns, lines, malformed = read channel in
  close_in channel;
  let verdict = Checker.check (List.map snd lines) in
  match verdict.false_line, malformed with
  | Some position, _ -> Printf.printf "false %d\n" (fst (List.nth lines (of_unary 0 position)))
  | None, Some at -> Printf.printf "false %d\n" at
  | None, None ->
      let bounds v =
        let low, high = verdict.final_bounds (Z.of_int v) in
        show low ^ " " ^ Option.fold high ~none:"inf" ~some:show in
      Printf.printf "true %s | %s | %s\n"
        (if verdict.nothing_fits then "impossible" else "possible")
        (String.concat " " (List.map Z.to_string verdict.wrong_rows))
        (String.concat " " (List.init columns bounds))

let () =
  let stop cause = prerr_endline cause; exit 2 in
  match List.tl (Array.to_list Sys.argv) with
  | [] -> stop "expected the names of certificates"
  | paths -> try List.iter report paths with Sys_error cause -> stop cause
