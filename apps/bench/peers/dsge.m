% Dynare's steady state and first-order solution of a .mod file. The last line printed holds the median seconds of one
% solve, and the impact of the first shock on the variable that is named.
[path, variable] = deal(argv(){end - 1 : end});
folder = tempname();
mkdir(folder);
copyfile(path, fullfile(folder, "model.mod"));
cd(folder);
dynare model.mod noclearall nolog
seconds = zeros(1, 51);
for run = 1:numel(seconds)
  start = tic();
  rules = resol(0, M_, options_, oo_);
  seconds(run) = toc(start);
end
printf("\n%.15g %.15g\n", median(seconds), rules.ghu(rules.inv_order_var(strcmp(M_.endo_names, variable)), 1));
cd(tempdir());
confirm_recursive_rmdir(false);
rmdir(folder, "s");
