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
