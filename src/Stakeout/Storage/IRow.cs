namespace Stakeout.Storage;

/// <summary>A stored row or document. A column that is null or missing gives null.</summary>
internal interface IRow
{
    string? Text(string column);

    string? Json(string column);

    long? Integer(string column);

    double? Real(string column);

    decimal? Money(string column);

    bool? Flag(string column);

    DateTimeOffset? Time(string column);

    byte[]? Bytes(string column);
}
