using MongoDB.Driver;

namespace Stakeout.Sinks.Mongo;

/// <summary>Tells from the driver's exceptions whether a record or the server is at fault.</summary>
internal static class MongoErrors
{
    private const int BadValue = 2;
    private const int Unauthorized = 13;
    private const int Overflow = 15;
    private const int DocumentValidationFailure = 121;
    private const int ObjectTooLarge = 10334;
    private const int TooLargeAfterUpdate = 17419;

    public static Exception? Explain(Exception error, string location)
    {
        if (error is MongoBulkWriteException bulk && bulk.WriteErrors.FirstOrDefault(IsBadDocument) is { } bad)
        {
            return new RecordRejectedException($"MongoDB refuses it ({bad.Code}): {bad.Message}", error);
        }

        var problem = error switch
        {
            MongoAuthenticationException =>
                "does not accept the login. Correct the user name, password and authSource in MONGO_URI.",
            MongoCommandException { Code: Unauthorized } or MongoWriteException { WriteError.Code: Unauthorized } =>
                "refuses access. Give the user the readWrite role on that database.",
            TimeoutException or MongoConnectionException =>
                "cannot be reached. Check that it is running, and the address in MONGO_URI.",
            MongoException => $"answered: {error.Message}",
            _ => null,
        };
        return problem is null ? null : new SinkException($"MongoDB at {location} {problem}", error);
    }

    private static bool IsBadDocument(BulkWriteError error) =>
        error.Code is BadValue or Overflow or DocumentValidationFailure or ObjectTooLarge or TooLargeAfterUpdate;
}
