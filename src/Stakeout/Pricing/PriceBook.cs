using System.Collections.Concurrent;
using Stakeout.Privacy;
using Stakeout.Providers;

namespace Stakeout.Pricing;

/// <summary>
/// Prices calls. The user's own prices come first, then the user's file, then the built-in table. A call whose price is not
/// known has no cost, rather than a guessed one.
/// </summary>
/// <remarks>
/// Thread-safe. It runs on the caller's thread, so each search's result is remembered, even when nothing was found.
/// </remarks>
internal sealed class PriceBook(PriceOptions options)
{
    private const int MaxRememberedModels = 2048;

    private readonly Dictionary<string, ModelPrice> _ownPrices = new(options.Models, StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<string, string> _aliases = new(options.Aliases, StringComparer.OrdinalIgnoreCase);
    private readonly GenAiPricesFile? _file = options.File is null ? null : GenAiPricesFile.Load(options.File);
    private readonly bool _useBuiltIn = options.UseBuiltIn;
    private readonly ConcurrentDictionary<SearchKey, PriceSchedule?> _remembered = new();

    /// <summary>Null when the price or the usage is unknown.</summary>
    public decimal? Cost(ModelCall call, string? operation, DateTimeOffset time)
    {
        var knowsInput = call.Usage.InputTokens is not null;
        var knowsOutput = call.Usage.OutputTokens is not null || operation == Operations.Embeddings;
        if (!knowsInput || !knowsOutput)
        {
            return null;
        }

        var schedule = ScheduleFor(call);
        return schedule is null ? null : CostCalculator.Cost(schedule.At(time), call.Usage);
    }

    private PriceSchedule? ScheduleFor(ModelCall call)
    {
        var key = new SearchKey(call.Provider, call.Endpoint, call.RequestModel, call.ResponseModel);
        if (_remembered.TryGetValue(key, out var schedule))
        {
            return schedule;
        }

        // Names come from the wire, so there may be no end to them.
        if (_remembered.Count >= MaxRememberedModels)
        {
            _remembered.Clear();
        }

        schedule = Search(call);
        _remembered[key] = schedule;
        return schedule;
    }

    private PriceSchedule? Search(ModelCall call)
    {
        var alias = AliasOf(call.RequestModel) ?? AliasOf(call.ResponseModel);
        var ownPrice = OwnPrice(alias) ?? OwnPrice(call.ResponseModel) ?? OwnPrice(call.RequestModel);
        if (ownPrice is not null)
        {
            return PriceSchedule.Always(ownPrice);
        }

        // A deployment's name says nothing of its model, so the response decides. On Bedrock only the request names the region.
        var regionalName = call.Provider == ProviderNames.Bedrock ? call.RequestModel : null;
        return ListPrice(call, alias) ?? ListPrice(call, regionalName) ?? ListPrice(call, call.Model);
    }

    private string? AliasOf(string? model) => model is null ? null : _aliases.GetValueOrDefault(model);

    private ModelPrice? OwnPrice(string? model)
    {
        if (model is null)
        {
            return null;
        }

        return ModelNames.Candidates(model).Select(_ownPrices.GetValueOrDefault).FirstOrDefault(price => price is not null);
    }

    private PriceSchedule? ListPrice(ModelCall call, string? model)
    {
        if (model is null || model.Length > SafeText.MaxLabelChars)
        {
            return null;
        }

        // Ollama charges nothing for tokens, whatever a model is called.
        if (call.Provider == ProviderNames.Ollama)
        {
            return null;
        }

        var seller = Sellers.Of(call);
        if (_file?.Find(seller, call.Endpoint, model) is { } inFile)
        {
            return inFile;
        }

        return _useBuiltIn ? PriceTable.BuiltIn.Find(seller, model) : null;
    }

    /// <summary>All of a call that decides its price.</summary>
    private readonly record struct SearchKey(string? Provider, string? Endpoint, string? RequestModel, string? ResponseModel);
}
