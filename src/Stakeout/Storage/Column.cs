namespace Stakeout.Storage;

/// <summary>A column of a table, or a field of a document, and how to get its value from a <typeparamref name="T"/>.</summary>
internal sealed record Column<T>(string Name, ColumnType Type, Func<T, object?> Get);
