% Writes the files in this folder: octave make.m
save_header_format_string("# Created by Octave");
A = [1 0 2; 0 1 1];
B = [1 1 0; 0 0 1];
y = [0.1; 3];
H = sparse(A);
L = B > 0;
counts = int32([4 5]);
narrow = single(y);
steps = 1:3;
note = "pools";
code.H = H;
code.n = 3;
code.name = "small";
save several.mat A B y H L counts narrow steps note
save struct.mat code note
save -v7 struct-v7.mat code note
save -hdf5 struct-hdf5.mat code note

% Things that look like variables and are none. The real A is saved first.
A = [9 9; 9 9];
inner = @(x) A * x;
outer = @(x) inner(x);
A = [1 0 2; 0 1 1];
page = sprintf("\n# name: A\n# type: matrix\n# rows: 1\n# columns: 2\n 7 7\n");
lines = char({"é", ["# name: A" char(0) "\r\n"], page});
cube = repmat(page, [1 1 2]);
box = {B, page, {outer}};
tools = struct("f", outer, "text", page);
save decoys.mat A outer page lines cube box tools
save -hdf5 decoys-hdf5.mat A inner page

tenths = 0:0.1:0.3;
short = 0:1:2.99999999999;
down = 0.3:-0.1:0;
found = find([0 1 1]);
none = zeros(0, 3);
hollow = sparse(0, 3);
turned = eye(3)(:, [2 3 1]);
scaled = diag([2 3]);
save special.mat tenths short down found none hollow turned scaled
save -hdf5 special-hdf5.mat tenths short down found none hollow turned scaled
