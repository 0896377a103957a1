% Finds a simulated superconducting transition. Start "stepscout serve" first.
% For a real rig, make measure set the temperature, wait for it, and return the resistance.
measure = @(kelvin) 2.5 * (kelvin > 9.25) + 0.05 * randn();

server = Stepscout();
id = server.create('lower', 3, 'upper', 18, 'tolerance', 0.05, 'budget', 24, 'unit', 'K', ...
    'algorithm', 'sh');
result = server.run(id, measure);
fprintf('Transition at %.2f K (95%% interval %.2f to %.2f) from %d readings\n', ...
    result.estimate, result.low, result.high, result.readings_used);
