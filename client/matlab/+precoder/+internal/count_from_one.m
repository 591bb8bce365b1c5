function info = count_from_one(info)
    % A response's lists of subcarriers and streams as cells, and its indices from 1.
    for name = {'groups', 'activeStreams'}
        if isfield(info, name{1})
            lists = info.(name{1});
            info.(name{1}) = mat2cell(reshape(lists.indices, 1, []) + 1, 1, lists.sizes(:)');
        end
    end
    if isfield(info, 'muMimo')
        info.muMimo.unservedUsers = info.muMimo.unservedUsers + 1;
    end
end
