function [band, layout] = read_channel(channel, options)
    % A channel as subcarriers x rx x tx, or a cell of users' as subcarriers x users x rx x tx.
    % layout.precoder_order permutes subbands x tx x streams into the caller's axes.
    users = channel;
    if ~iscell(channel)
        users = {channel};
    end
    if isempty(users) || ~all(cellfun(@(own) isnumeric(own) && ~isempty(own), users(:)))
        error('precoder:INVALID_ARGUMENT', 'a channel must hold numbers, and not be empty');
    end
    name = axes_of(users, options);
    bands = cellfun(@(own) to_band(own, name, options), users(:)', 'UniformOutput', false);
    [subcarriers, ~, tx] = size(bands{1});
    band = zeros(subcarriers, numel(bands), max(cellfun('size', bands, 2)), tx);
    is_missing = true(subcarriers, 1);
    for user = 1:numel(bands)
        own = bands{user};
        if size(own, 1) ~= subcarriers || size(own, 3) ~= tx
            error('precoder:INVALID_ARGUMENT', ...
                  'user %d has %d subcarriers and %d transmit antennas, but user 1 has %d and %d', ...
                  user, size(own, 1), size(own, 3), subcarriers, tx);
        end
        band(:, user, 1:size(own, 2), :) = permute(own, [1 4 2 3]);
        is_missing = is_missing & all(isnan(own(:, :)), 2);
    end
    if ~iscell(channel)
        band = bands{1};
    end
    orders = {[2 3 1], [3 2 1], [1 3 2]};
    layout.precoder_order = orders{strcmp(name, {'pages', 'matlab-5g', 'matlab-wlan'})};
    layout.is_band = subcarriers > 1;
    layout.missing = find(is_missing & layout.is_band);
end

function name = axes_of(users, options)
    axis_count = max(cellfun(@ndims, users(:)));
    if isfield(options, 'Axes')
        name = options.Axes;
    elseif axis_count == 3
        error('precoder:INVALID_ARGUMENT', ['a channel with three axes needs Axes: ''pages'' for ', ...
                                            'rx x tx x subcarriers, ''matlab-wlan'' or ''matlab-5g''']);
    elseif axis_count == 2
        name = 'pages';
    else
        name = 'matlab-5g';
    end
    if ~any(strcmp(name, {'pages', 'matlab-5g', 'matlab-wlan'}))
        error('precoder:INVALID_ARGUMENT', 'Axes must be pages, matlab-5g or matlab-wlan');
    end
    if axis_count > 3 + strcmp(name, 'matlab-5g')
        error('precoder:INVALID_ARGUMENT', 'the channel has %d axes, too many for %s', ...
              axis_count, name);
    end
    if isfield(options, 'Symbol') && ~strcmp(name, 'matlab-5g')
        error('precoder:INVALID_ARGUMENT', 'Symbol applies only to the Axes matlab-5g');
    end
end

function band = to_band(channel, name, options)
    switch name
        case 'pages'
            band = permute(channel, [3 1 2]);
        case 'matlab-wlan'
            band = permute(channel, [1 3 2]);
        otherwise
            symbols = size(channel, 2);
            if symbols == 1 && ~isfield(options, 'Symbol')
                options.Symbol = 1;
            end
            if ~isfield(options, 'Symbol') || ~isscalar(options.Symbol) || ...
                ~any(options.Symbol == 1:symbols)
                error('precoder:INVALID_ARGUMENT', ...
                      'the channel has %d symbols; choose one with Symbol, or pass mean(H, 2)', symbols);
            end
            band = permute(channel(:, options.Symbol, :, :), [1 3 4 2]);
    end
end
