function table = option_table(scenario)
    % Each option's name, its field in the request, and the function that makes that field's value.
    per_user = @(value) value;
    if strcmp(scenario, 'muMimo')
        per_user = @list;
    end
    table = {
             'Modulation', 'S.modulations', @modulations
             'Noise', 'S.noise.variance', @double
             'SnrDb', 'S.noise.snrDb', @double
             'Power', 'S.power', @double
             'Streams', 'S.streams', per_user
             'AntennaPower', 'S.antennaPower', @list
             'Weights', 'S.weights', @list
             'ErrorVariances', 'S.errorVariances', @list
             'Unused', 'S.band.unused', @indices
             'SubbandSize', 'S.band.subbandSize', @double
             'GroupSize', 'S.band.groupSize', @double
             'Grouping', 'S.band.grouping', enum('GROUPING')
             'CyclicShifts', 'S.band.cyclicShifts', enum('WLAN_FORMAT')
             'SubcarrierNumbers', 'S.band.subcarrierNumbers', @list
             'Method', 'method', enum('METHOD')
             'Effort', 'effort', enum('EFFORT')
             'Receiver', 'receiver', enum('RECEIVER')
             'Objective', 'objective', enum('OBJECTIVE')
             'Metric', 'metric', enum('METRIC')
             'BlockSize', 'blockSize', @double
             'PowerScope', 'powerScope', enum('POWER_SCOPE')
             'SameRank', 'sameRank', @logical
             'Evaluate', 'evaluate', @logical
             'Tolerance', 'tolerance', @double
             'Seed', 'seed', @double
             'Codebook', 'codebook.standard', enum('CODEBOOK_STANDARD')
             'Panel', 'codebook.panel', @list
             'Restriction', 'codebook.restriction', @char
             'Coherence', 'codebook.coherence', enum('COHERENCE')
             'McsTable', 'transport.mcsTable', enum('MCS_TABLE_NAME')
             'BlockBits', 'transport.blockBits', @double
             'TargetBler', 'targetBler', @double
             'OffsetDb', 'offsetDb', @double
             'MaxRank', 'maxRank', @double
             'PrecoderDtype', 'precoderDtype', enum('DTYPE')
            };
    table(:, 2) = regexprep(table(:, 2), '^S\.', [scenario, '.']);
    if strcmp(scenario, 'muMimo')
        table(strcmp(table(:, 1), 'Noise'), 2:3) = {'muMimo.noiseVariances', @list};
    end
end

function cells = list(values)
    cells = num2cell(double(values(:)'));
end

function cells = indices(values)
    if islogical(values)
        values = find(values);
    end
    if any(values < 1)
        error('precoder:INVALID_ARGUMENT', 'Unused has %g; subcarriers count from 1', min(values));
    end
    cells = list(values - 1);
end

function spell = enum(type)
    spell = @(name) [type, '_', upper(strrep(char(name), '-', '_'))];
end

function messages = modulations(given)
    if ~iscell(given)
        given = {given};
    end
    messages = cellfun(@modulation, given, 'UniformOutput', false);
end

function message = modulation(given)
    if isnumeric(given)
        message.points = precoder.array(given, 1);
        return
    end
    name = regexprep(lower(char(given)), {'^bpsk$', '^qpsk$', '[-_ ]'}, {'2psk', '4qam', ''});
    if isempty(regexp(name, '^(\d+(a?psk|pam|qam)|(a?psk|pam|qam)\d+)$', 'once'))
        error('precoder:INVALID_ARGUMENT', ...
              'the modulation "%s" is unknown; write a name such as qpsk, 8psk or 64qam', given);
    end
    message.(name(isletter(name))) = str2double(name(~isletter(name)));
end
