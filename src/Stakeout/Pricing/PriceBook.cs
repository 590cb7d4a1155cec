using System.Collections.Concurrent;
using Stakeout.Privacy;
using Stakeout.Providers;

namespace Stakeout.Pricing;

/// <summary>Prices calls. Thread-safe.</summary>
internal sealed class PriceBook(PriceOptions options)
{
    private const int MaxRememberedModels = 2048;

    private readonly Dictionary<string, ModelPrice> _own = new(options.Models, StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<string, string> _aliases = new(options.Aliases, StringComparer.OrdinalIgnoreCase);
    private readonly GenAiPricesFile? _file = options.File is null ? null : GenAiPricesFile.Load(options.File);
    private readonly bool _useBuiltIn = options.UseBuiltIn;
    private readonly ConcurrentDictionary<
        (string? Provider, string? Endpoint, string? Requested, string? Served),
        PriceSchedule?
    > _found = new();

    /// <summary>Null when the price or the usage is unknown.</summary>
    public decimal? Cost(ModelCall call, string? operation, DateTimeOffset time)
    {
        if (call.Usage.InputTokens is null || (call.Usage.OutputTokens is null && operation != Operations.Embeddings))
        {
            return null;
        }

        var key = (call.Provider, call.Endpoint, call.RequestModel, call.ResponseModel);
        if (!_found.TryGetValue(key, out var schedule))
        {
            if (_found.Count >= MaxRememberedModels)
            {
                _found.Clear();
            }

            _found[key] = schedule = Find(call);
        }

        return schedule is null ? null : CostCalculator.Cost(schedule.At(time), call.Usage);
    }

    private PriceSchedule? Find(ModelCall call)
    {
        var alias = Alias(call.RequestModel) ?? Alias(call.ResponseModel);
        if ((Own(alias) ?? Own(call.ResponseModel) ?? Own(call.RequestModel)) is { } own)
        {
            return PriceSchedule.Always(own);
        }

        // A deployment's name says nothing of its model, so the response decides. On Bedrock only the request names the region.
        var listed = alias is null ? null : Listed(call, alias);
        return listed
            ?? (call.Provider == ProviderNames.Bedrock ? Listed(call, call.RequestModel) : null)
            ?? Listed(call, call.Model);
    }

    private string? Alias(string? model) => model is null ? null : _aliases.GetValueOrDefault(model);

    private ModelPrice? Own(string? model) =>
        model is null ? null : ModelNames.Candidates(model).Select(_own.GetValueOrDefault).FirstOrDefault(p => p is not null);

    private PriceSchedule? Listed(ModelCall call, string? model)
    {
        if (model is null || model.Length > SafeText.MaxLabelChars || call.Provider == ProviderNames.Ollama)
        {
            return null;
        }

        // A local server is named after its dialect's provider, but is not that seller.
        var isLocal = Uri.TryCreate(call.Endpoint, UriKind.Absolute, out var uri) && ProviderNames.For(uri, "") == "";
        var seller =
            call.Provider is null || (isLocal && call.Provider != ProviderNames.Bedrock)
                ? null
                : BuiltInPrices.Seller(call.Provider);
        return _file?.Find(seller, call.Endpoint, model) ?? (_useBuiltIn ? BuiltInPrices.Find(seller, model) : null);
    }
}
