function [request, layout] = make_request(channel, pairs)
    % The request for a link, or for a downlink if the channel is a cell.
    scenario = 'link';
    if iscell(channel)
        scenario = 'muMimo';
    end
    table = precoder.internal.option_table(scenario);
    options = precoder.internal.read_options(pairs, [table(:, 1)', {'Axes', 'Symbol', 'Precoders'}]);
    if isfield(options, 'Noise') && isfield(options, 'SnrDb')
        error('precoder:INVALID_ARGUMENT', 'give Noise or SnrDb, not both');
    end
    [band, layout] = precoder.internal.read_channel(channel, options);
    options = skip_missing(options, layout.missing);

    request = struct();
    request.(scenario).channel = stack_to_array(band, 3 + iscell(channel), layout);
    if isfield(options, 'Precoders')
        stack = ipermute(options.Precoders, layout.precoder_order);
        request.precoders = stack_to_array(stack, 3, struct('is_band', size(stack, 1) > 1));
    end
    for row = table'
        [name, field, convert] = row{:};
        if isfield(options, name) && ~isempty(options.(name))
            path = strsplit(field, '.');
            request = setfield(request, path{:}, convert(options.(name)));
        end
    end
end

function message = stack_to_array(stack, axis_count, layout)
    % The first axis is the band's, which one matrix does not have.
    message = precoder.array(stack, axis_count);
    if ~layout.is_band
        message.shape(1) = [];
    end
end

function options = skip_missing(options, missing)
    unused = [];
    if isfield(options, 'Unused') && islogical(options.Unused)
        unused = find(options.Unused);
    elseif isfield(options, 'Unused')
        unused = options.Unused;
    end
    missing = setdiff(missing, unused);
    if ~isempty(missing)
        warning('precoder:missing', '%d subcarriers are NaN, and are taken as unused', ...
                numel(missing));
        options.Unused = [unused(:); missing(:)];
    end
end
