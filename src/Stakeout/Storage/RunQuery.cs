using Stakeout.Storage;
using Stakeout.Storage.Words;

namespace Stakeout;

/// <summary>Chooses runs. Every condition that is set must hold.</summary>
public sealed record RunQuery
{
    private const int DefaultPageSize = 50;
    private const int MaxPageSize = 1000;

    /// <summary>The run's name.</summary>
    public string? Name { get; init; }

    /// <summary>The run's thread.</summary>
    public string? ThreadId { get; init; }

    /// <summary>The run's user.</summary>
    public string? UserId { get; init; }

    /// <summary>The run that started it.</summary>
    public string? ParentRunId { get; init; }

    /// <summary>The service that recorded it.</summary>
    public string? Service { get; init; }

    /// <summary>The environment that it ran in, in any case.</summary>
    public string? Environment { get; init; }

    /// <summary>The release of the app that recorded it.</summary>
    public string? Release { get; init; }

    /// <summary>Values that the run's metadata has, each under its key, such as a tenant.</summary>
    public IReadOnlyDictionary<string, string>? Metadata
    {
        get;
        init => field = value is null or { Count: 0 } ? null : new EquatablePairs(value);
    }

    /// <summary>The run's status.</summary>
    public RecordStatus? Status { get; init; }

    /// <summary>One of the run's tags.</summary>
    public string? Tag { get; init; }

    /// <summary>A model that one of the run's calls asked for, or that answered it.</summary>
    public string? Model { get; init; }

    /// <summary>The name of a tool that it called.</summary>
    public string? Tool { get; init; }

    /// <summary>The type of an error, of the run or of one of its steps.</summary>
    public string? ErrorType { get; init; }

    /// <summary>Runs in which a step failed, however the run itself ended.</summary>
    public bool HasFailedStep { get; init; }

    /// <summary>Runs that passed their budget.</summary>
    public bool ExceededBudget { get; init; }

    /// <summary>Runs that have ended, and took at least this long.</summary>
    public TimeSpan? MinLatency { get; init; }

    /// <summary>Runs that cost at least this many US dollars.</summary>
    public decimal? MinCostUsd { get; init; }

    /// <summary>
    /// Text, in any case, in the run's or its steps' names, errors, inputs, outputs or messages. No index serves it, and
    /// it finds nothing in encrypted content.
    /// </summary>
    public string? Text { get; init; }

    /// <summary>
    /// Words, in any case and order, that the run has in its messages, names, ids, errors, inputs or outputs. What stands in quotes
    /// is a phrase. An index serves it. A message is found in the run in which it was said, not where it is only resent, and
    /// nothing is found in encrypted content.
    /// </summary>
    /// <exception cref="ArgumentException">It has no letter or digit, or more than 32 words and phrases.</exception>
    public string? Search
    {
        get;
        init => field = value is null ? null : CheckedSearch(value);
    }

    /// <summary>Runs that started at or after this time.</summary>
    public DateTimeOffset? Since { get; init; }

    /// <summary>Runs that started before this time.</summary>
    public DateTimeOffset? Before { get; init; }

    /// <summary>What comes first in a list. The default is the newest.</summary>
    public RunOrder Order
    {
        get;
        init =>
            field = Enum.IsDefined(value)
                ? value
                : throw new ArgumentOutOfRangeException(nameof(value), value, "There is no such order.");
    }

    /// <summary>How many runs a page holds, from 1 to 1,000. The default is 50.</summary>
    public int PageSize
    {
        get;
        init
        {
            if (value is < 1 or > MaxPageSize)
            {
                throw new ArgumentOutOfRangeException(nameof(value), value, "A page holds from 1 to 1,000 runs.");
            }

            field = value;
        }
    } = DefaultPageSize;

    /// <summary>The <see cref="RunPage.NextCursor"/> of the page before.</summary>
    public string? Cursor { get; init; }

    /// <summary>For statistics: reads every run, which is slow for many, so that no percentile is approximate.</summary>
    public bool ExactPercentiles { get; init; }

    /// <summary>The runs that <see cref="Search"/> finds among those that the index lacks; null until they have been read.</summary>
    internal string[]? UnindexedMatches { get; init; }

    /// <summary>Whether only a run's steps can tell if it is chosen, which makes the query slower.</summary>
    internal bool LooksIntoSteps => HasFailedStep || (Model ?? Tool ?? ErrorType ?? Text ?? Search) is not null;

    /// <summary>Leaves encrypted content sealed, for a caller that writes records back or copies them.</summary>
    internal bool AsStored { get; init; }

    private static string CheckedSearch(string value)
    {
        try
        {
            WordSearch.Parse(value);
            return value;
        }
        catch (FormatException e)
        {
            throw new ArgumentException(e.Message, nameof(value), e);
        }
    }
}
